// Read back what packing.py has packed.
const packing = (() => {
  async function inflate(text) {
    const letters = atob(text);
    const bytes = new Uint8Array(letters.length);
    for (let i = 0; i < bytes.length; i++) bytes[i] = letters.charCodeAt(i);
    const stream = new Response(bytes).body.pipeThrough(new DecompressionStream("deflate"));
    return new Uint8Array(await new Response(stream).arrayBuffer());
  }

  function countOf(rank) {
    const power = Math.max(Math.floor((rank - 100) / 900), 0);
    return (rank - 900 * power) * 10 ** power;
  }

  async function unpack({ size, decimals, lags, bytes }) {
    const planes = await inflate(bytes); // the gaps, and then the numbers byte by byte
    const values = new Float64Array(size);
    for (let start = planes.length - size; start > 0; start -= size) {
      for (let i = 0; i < size; i++) values[i] = 256 * values[i] + planes[start + i];
    }
    for (let i = 0; i < size; i++) values[i] = planes[size + i] & 1 ? -(values[i] + 1) / 2 : values[i] / 2;
    for (const lag of lags) for (let i = lag; i < size; i++) values[i] += values[i - lag];
    const scale = 10 ** decimals;
    for (let i = 0; i < size; i++) {
      values[i] = planes[i] ? NaN : decimals === null ? countOf(values[i]) : values[i] / scale;
    }
    return values;
  }

  return { unpack };
})();
