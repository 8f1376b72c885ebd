// What the Rust side sends, and the state that the page's modules share.

type Change = "added" | "modified" | "removed" | "unchanged";

interface Item {
  id: string;
  class: string;
  name: string | null;
  group: string | null;
  change: Change;
  features: [name: string, old: string, now: string, summary: string][];
  frames: [step: number, shape: number | null][];
  since: number;
  void: boolean;
  conflict: boolean;
  obsolete: boolean;
}

interface Step { name: string; arguments: string; subject: string; operands: string[] }
interface Pane { title: string; notes: string[]; lines: string | null; items: Item[]; steps: Step[]; unmeshed: number }
interface ComparedFile { format: string; panes: Pane[] }
interface ChangeReport { title: string; files: Record<string, ComparedFile> }
interface Pictured { report: ChangeReport; geometry: string }

/** The least x, y and z, then the greatest. */
type Box = number[];
interface Solid { points: Float32Array; triangles: Uint32Array; edges: Uint32Array; box: Box }
interface Flat { runs: number[][]; texts: [number[], string][]; box: Box }
type Shape = Solid | Flat;

type Style = Change | "before" | "conflict" | "obsolete";
/** One shape as the picture shows it now. */
interface Shown { shape: number; item: Item; style: Style; selected: boolean }

/** `size` is half the height of the visible area. All pictures of a page share one camera. */
interface Camera { centre: number[]; size: number; yaw: number; pitch: number }
interface Drawn { shown: Shown[]; camera: Camera; xray: boolean; cut: number }

interface Picture {
  canvas: HTMLCanvasElement;
  draw(drawn: Drawn): void;
  pick(x: number, y: number, drawn: Drawn): Item | undefined;
  close(): void;
}

interface Version {
  id: string;
  parents: string[];
  origin: string | null;
  message: string;
  author: { name: string; time: string };
  branches: string[];
}

interface Binding {
  dependent: string;
  source: string;
  dependent_title: string;
  source_title: string;
  standing: "current" | "obsolete" | "frozen" | "questioned";
  freeze: string | null;
  changes: { summary: string; version: Version }[];
}

interface Release {
  name: string;
  message: string;
  version: string;
  seal: string;
  state: string;
  status: string | null;
  revision: string | null;
  next_state: string | null;
  approvals_needed: number;
  approved_by: string[];
  log: { action: string; state: string; name: string; time: string; reason: string; signer: string | null }[];
}

interface Project {
  name: string;
  versions: Version[];
  branches: { name: string; current: boolean }[];
  bindings: Binding[];
  releases: Release[];
  merging: boolean;
}

interface MergeStep {
  label: string;
  path: string;
  state: "open" | "applied" | "skipped";
  obstacle: string | null;
  text: string;
  objects: string;
  rivals: string[];
  operands: string[];
}

interface MergeState { names: string[]; steps: MergeStep[]; result: string[]; output: string[]; picture: Pictured }
interface Merged { outcome: string; id: string | null }
