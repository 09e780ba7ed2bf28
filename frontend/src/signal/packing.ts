const MISSING_UV = -32768;

export function bytesOf(base64: string): Uint8Array {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
  return bytes;
}

/** Decodes the server's Base64 of 16-bit microvolts. Missing signal becomes NaN. */
export function unpackMv(base64: string): Float32Array {
  const uv = new Int16Array(bytesOf(base64).buffer);
  return new Float32Array(uv).map((value) => (value === MISSING_UV ? Number.NaN : value / 1000));
}
