import { createReadStream, openAsBlob, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { toBytes } from '../../../src/syntax/value.ts';
import { parseBase64 } from '../../../src/syntax/values/base64.ts';
import { Values } from '../../../src/syntax/values/values.ts';
import { anyValue, attempt, BAD_INPUT, SEEDED } from '../properties.ts';

test('reads floats and JSON', () => {
  expect(['1.5', '-.5', '1e-7'].map(Values.parseFloat)).toEqual([1.5, -0.5, 1e-7]);
  expect(Values.parseJson(Buffer.from('{"a":[1]}'))).toEqual({ a: [1] });
  expect(attempt(() => Values.parseJson('{secret'))).toMatchObject({ message: 'Expected JSON.' });
});

test.each(['', '1,5', '0x10', 'Infinity', '1e999'])('refuses the float %j', (text) => {
  expect(attempt(() => Values.parseFloat(text))).toMatchObject(BAD_INPUT);
});

test.each(['YQ', 'YQ=a', 'Y===', 'YQ==YQ==', 'YW J', 'a-b_'])('refuses the base64 %j', (text) => {
  expect(attempt(() => parseBase64(text))).toMatchObject(BAD_INPUT);
});

test('reads base64 of any size', () => {
  for (const size of [0, 1, 2, 10_000_000]) {
    const bytes = Buffer.alloc(size, 0xfb);
    expect(parseBase64(bytes.toString('base64')).equals(bytes)).toBe(true);
  }
});

test('hex escapes hide control characters and lose nothing', () => {
  expect(Values.escapeControls('é\n\\0a\x7f')).toBe('é\\0a\\5c0a\\7f');
  expect(Values.unescapeHex('C:\\temp\\0A\\')).toBe('C:\\temp\n\\');
  fc.assert(
    fc.property(anyValue, (value) => {
      expect(toBytes(Values.unescapeHex(Values.escapeControls(value)))).toEqual(toBytes(value));
    }),
    SEEDED,
  );
});

test('reads a file as a stream or a Blob', async () => {
  const path = import.meta.filename;
  expect(await Values.fromStream(createReadStream(path, { highWaterMark: 100 }))).toEqual(readFileSync(path));
  expect(await Values.fromStream(await openAsBlob(path))).toEqual(readFileSync(path));
  await expect(Values.fromStream(path as never)).rejects.toMatchObject(BAD_INPUT);
});

test('stops a stream at maxBytes', async () => {
  const stream = createReadStream(import.meta.filename, { highWaterMark: 8 });
  await expect(Values.fromStream(stream, { maxBytes: 10 })).rejects.toMatchObject({ code: 'LIMIT_EXCEEDED' });
  expect(stream.destroyed).toBe(true);
});
