export function summarise(samples) {
  const sorted = samples.toSorted((a, b) => a - b);
  const at = (share) => {
    const place = (sorted.length - 1) * share;
    const below = sorted[Math.floor(place)];
    return below + (sorted[Math.ceil(place)] - below) * (place % 1);
  };
  return { median: at(0.5), low: at(0.25), high: at(0.75), max: at(1), runs: sorted.length };
}

export async function timed(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}
