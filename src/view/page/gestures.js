// Moves the camera by mouse, finger or wheel.

/**
 * The camera's right, up and backward directions.
 * @param {Camera} camera
 */
export function axesOf({ yaw, pitch }) {
  const [cy, sy, cp, sp] = [Math.cos(yaw), Math.sin(yaw), Math.cos(pitch), Math.sin(pitch)];
  return [[cy, sy, 0], [-sy * sp, cy * sp, cp], [sy * cp, -cy * cp, sp]];
}

/**
 * Matches the resolution of the canvas to its size on the screen.
 * @param {HTMLCanvasElement} canvas
 */
export function fitCanvas(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight].map((each) => Math.max(1, Math.round(each * devicePixelRatio)));
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {Camera} camera
 * @param {{orbits: boolean, moved(): void, clicked(x: number, y: number): void}} handlers
 */
export function steerCamera(canvas, camera, { orbits, moved, clicked }) {
  let travel = 0;
  const pan = (/** @type {number} */ dx, /** @type {number} */ dy) => {
    const [[right, up], scale] = [axesOf(camera), (2 * camera.size) / canvas.clientHeight];
    camera.centre = camera.centre.map((each, axis) => each - (dx * right[axis] - dy * up[axis]) * scale);
  };
  canvas.oncontextmenu = (event) => event.preventDefault();
  canvas.onpointerdown = (event) => {
    travel = 0;
    canvas.setPointerCapture(event.pointerId);
  };
  canvas.onpointermove = (event) => {
    if (!canvas.hasPointerCapture(event.pointerId)) return;
    travel += Math.abs(event.movementX) + Math.abs(event.movementY);
    if (orbits && event.buttons === 1 && !event.shiftKey) {
      camera.yaw -= event.movementX / 150;
      camera.pitch = Math.max(-1.57, Math.min(1.57, camera.pitch + event.movementY / 150));
    } else {
      pan(event.movementX, event.movementY);
    }
    moved();
  };
  canvas.onpointerup = (event) => travel < 4 && clicked(event.offsetX * devicePixelRatio, event.offsetY * devicePixelRatio);
  canvas.onwheel = (event) => {
    event.preventDefault();
    // Zooming keeps the point under the pointer in place.
    const [dx, dy] = [event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2];
    pan(-dx, -dy);
    camera.size *= Math.exp(Math.max(-0.3, Math.min(0.3, event.deltaY / 500)));
    pan(dx, dy);
    moved();
  };
}
