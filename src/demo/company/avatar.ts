import jpeg from 'jpeg-js';

const SIZE = 96;
const QUALITY = 80;
// Few enough to encode quickly, and prime, so that people with the same manager differ.
const VARIANTS = 11;

const encoded = new Map<number, Buffer>();

/** A light head and shoulders on a coloured gradient, as a JPEG of about 2 KB. */
export function avatar(person: number): Buffer {
  const variant = person % VARIANTS;
  const photo = encoded.get(variant) ?? draw(((variant * 4) % VARIANTS) / VARIANTS);
  encoded.set(variant, photo);
  return photo;
}

function draw(hue: number): Buffer {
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

/** How much of a pixel lies inside a circle, which smooths the edge. */
function disc(dx: number, dy: number, radius: number): number {
  return Math.min(1, Math.max(0, (radius - Math.sqrt(dx * dx + dy * dy)) * SIZE + 0.5));
}
