// Thousands of markers, copied pixel by pixel into one image. That is quicker than a call to the canvas for each.

import { channels, covers } from "./canvas.js";

const SUBPIXELS = 4;
const OPAQUE = 256;
const EVERY_OTHER_BYTE = 0x00ff00ff;

const packed = (colour) => new Int32Array(Uint8Array.of(...channels(colour), 255).buffer)[0];

/** Lengths are pixels of the screen. */
export class DotImage {
  constructor(width, height) {
    this.image = new ImageData(width, height);
    this.pixels = new Int32Array(this.image.data.buffer);
    this.background = new Int32Array(width * height).fill(packed("#ffffff"));
  }

  /** Colour a rectangle of the background. */
  fill(edges, colour) {
    const [left, top, right, bottom] = edges;
    const { width } = this.image;
    for (let y = top; y < bottom; y++) this.background.fill(packed(colour), y * width + left, y * width + Math.min(right, width));
  }

  clear() {
    this.pixels.set(this.background);
  }

  /** The pixels of a marker, as offsets from its centre, and how much of each it covers. */
  sprite(size, colour, shape) {
    const reach = Math.ceil(0.65 * size);
    const [offsets, covered] = [[], []];
    const within = Array.from({ length: SUBPIXELS }, (_, i) => (i + 0.5) / SUBPIXELS - 0.5);
    for (let y = -reach; y <= reach; y++) {
      for (let x = -reach; x <= reach; x++) {
        let hits = 0;
        for (const u of within) for (const v of within) hits += Number(covers(shape, (2 * (x + u)) / size, (2 * (y + v)) / size));
        if (!hits) continue;
        offsets.push(y * this.image.width + x);
        covered.push((OPAQUE * hits) / SUBPIXELS ** 2);
      }
    }
    return { offsets: Int32Array.from(offsets), covered: Int32Array.from(covered), colour: packed(colour) };
  }

  /** A copy of a sprite at each of `points`, whose x and y are scaled and shifted by `frame`. */
  draw({ offsets, covered, colour }, points, frame, opacity) {
    const [left, bottom, across, up] = frame;
    const { pixels, image: { width } } = this;
    const weights = covered.map((part) => part * opacity);
    const [even, odd] = [colour & EVERY_OTHER_BYTE, (colour >>> 8) & EVERY_OTHER_BYTE];
    for (let i = 0; i < points.length; i += 2) {
      const centre = (Math.floor(bottom + up * points[i + 1]) * width + Math.floor(left + across * points[i])) | 0;
      for (let k = 0; k < offsets.length; k++) {
        const at = centre + offsets[k];
        const weight = weights[k];
        const below = pixels[at];
        // One product blends two of the four channels.
        const evens = Math.imul(even, weight) + Math.imul(below & EVERY_OTHER_BYTE, OPAQUE - weight);
        const odds = Math.imul(odd, weight) + Math.imul((below >>> 8) & EVERY_OTHER_BYTE, OPAQUE - weight);
        pixels[at] = ((evens >>> 8) & EVERY_OTHER_BYTE) | (odds & ~EVERY_OTHER_BYTE);
      }
    }
  }
}
