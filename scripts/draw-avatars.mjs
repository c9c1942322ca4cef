// Writes the demo's photos. They are drawn ahead of time, as encoding them would slow every start.
import { writeFileSync } from 'node:fs';
import jpeg from 'jpeg-js';

const SIZE = 96;
const QUALITY = 75;
const COLOURS = 7;

/** How much of a pixel lies inside a circle, which smooths the edge. */
function disc(dx, dy, radius) {
  return Math.min(1, Math.max(0, (radius - Math.hypot(dx, dy)) * SIZE + 0.5));
}

/** A light head and shoulders on a coloured gradient. */
function draw(hue) {
  const data = Buffer.alloc(SIZE * SIZE * 4);
  for (let pixel = 0; pixel < SIZE * SIZE; pixel++) {
    const x = ((pixel % SIZE) + 0.5) / SIZE;
    const y = (Math.floor(pixel / SIZE) + 0.5) / SIZE;
    const figure = 0.88 * Math.max(disc(x - 0.5, y - 0.39, 0.18), disc(x - 0.5, y - 1.02, 0.39));
    for (let channel = 0; channel < 3; channel++) {
      const ground = 140 + 75 * Math.cos(2 * Math.PI * (hue + 0.62 + (x + y) / 16 - channel / 3));
      data[pixel * 4 + channel] = ground + (255 - ground) * figure;
    }
  }
  return jpeg.encode({ data, width: SIZE, height: SIZE }, QUALITY).data;
}

// Steps of three keep neighbours' colours far apart.
const photos = Array.from({ length: COLOURS }, (_, index) => draw((index * 3) / COLOURS));
writeFileSync(
  new URL('../src/demo/company/avatars.ts', import.meta.url),
  `// Written by scripts/draw-avatars.mjs.
export const AVATARS: readonly Buffer[] = [
${photos.map((photo) => `  '${photo.toString('base64')}',`).join('\n')}
].map((photo) => Buffer.from(photo, 'base64'));
`,
);
