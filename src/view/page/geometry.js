// Shapes: unpacking them, their extents, and cutting them for a plan.

/**
 * @param {ArrayLike<number>} numbers
 * @param {number} axes
 * @param {Box} box
 */
function extend(numbers, axes, box = [Infinity, Infinity, axes > 2 ? Infinity : 0, -Infinity, -Infinity, axes > 2 ? -Infinity : 0]) {
  for (let at = 0; at < numbers.length; at++) {
    box[at % axes] = Math.min(box[at % axes], numbers[at]);
    box[3 + (at % axes)] = Math.max(box[3 + (at % axes)], numbers[at]);
  }
  return box;
}

/** @param {Box[]} boxes */
export function around(boxes) {
  return boxes.length ? boxes.reduce((all, box) => extend(box, 3, all), [...boxes[0]]) : [0, 0, 0, 1, 1, 1];
}

/**
 * The reverse of `Scene::encoded`.
 * @param {string} encoded
 * @returns {Promise<Shape[]>}
 */
export async function unpack(encoded) {
  const text = atob(encoded);
  const packed = new Uint8Array(text.length).map((_, at) => text.charCodeAt(at));
  const bytes = await new Response(new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
  let at = 4 + new DataView(bytes).getUint32(0, true);
  /** @type {(number[] | Flat)[]} */
  const listed = JSON.parse(new TextDecoder().decode(bytes.slice(4, at)));
  return listed.map((shape) => {
    if (!Array.isArray(shape)) {
      const corners = shape.texts.map(([[x, y, height]]) => [x - height, y - height, x + height, y + height]);
      return { ...shape, box: extend([...shape.runs, ...corners].flat(), 2) };
    }
    const [points, triangles, edges] = shape.map((count) => (at += 4 * count) - 4 * count);
    const numbers = new Float32Array(bytes, points, shape[0]);
    const solid = { triangles: new Uint32Array(bytes, triangles, shape[1]), edges: new Uint32Array(bytes, edges, shape[2]) };
    return { ...solid, points: numbers, box: extend(numbers, 3) };
  });
}

/**
 * The outlines where a level plane cuts a solid.
 * @param {Solid} solid
 * @param {number} height
 */
export function section({ points, triangles }, height) {
  /** @type {Map<string, number[][][]>} */
  const pieces = new Map();
  const key = (/** @type {number[]} */ point) => point.map((each) => Math.round(each * 2000)).join();
  for (let at = 0; at < triangles.length; at += 3) {
    const ends = [0, 1, 2].flatMap((corner) => {
      const [a, b] = [3 * triangles[at + corner], 3 * triangles[at + ((corner + 1) % 3)]];
      if (points[a + 2] > height === points[b + 2] > height) return [];
      const share = (height - points[a + 2]) / (points[b + 2] - points[a + 2]);
      return [[0, 1].map((axis) => points[a + axis] + share * (points[b + axis] - points[a + axis]))];
    });
    for (const end of ends) pieces.set(key(end), [...(pieces.get(key(end)) ?? []), ends]);
  }
  const [used, runs] = [new Set(), /** @type {number[][]} */ ([])];
  for (const first of [...pieces.values()].flat()) {
    const run = [first[0]];
    for (let piece = used.has(first) ? undefined : first; piece; ) {
      used.add(piece);
      const next = piece[key(piece[0]) === key(run[run.length - 1]) ? 1 : 0];
      run.push(next);
      piece = pieces.get(key(next))?.find((each) => !used.has(each));
    }
    if (run.length > 1) runs.push(run.flat());
  }
  return runs;
}

/**
 * The creases of a solid, seen from above.
 * @param {Solid} solid
 */
export function fromAbove({ points, edges }) {
  const end = (/** @type {number} */ at) => [points[3 * edges[at]], points[3 * edges[at] + 1]];
  return Array.from({ length: edges.length / 2 }, (_, edge) => [...end(2 * edge), ...end(2 * edge + 1)]);
}
