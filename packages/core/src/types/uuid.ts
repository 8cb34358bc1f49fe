let lastTime = 0;
let counter = 0;

/** A version 7 UUID. Those made by one process ascend, even within a millisecond, which keeps indexes compact. */
export function uuidV7(): string {
  const now = Date.now();
  if (now > lastTime) [lastTime, counter] = [now, 0];
  else if (++counter > 0xfff) [lastTime, counter] = [lastTime + 1, 0];
  const time = lastTime.toString(16).padStart(12, '0');
  // A version 4 UUID ends in the same variant bits and 62 random ones.
  return `${time.slice(0, 8)}-${time.slice(8)}-${(0x7000 + counter).toString(16)}${crypto.randomUUID().slice(18)}`;
}
