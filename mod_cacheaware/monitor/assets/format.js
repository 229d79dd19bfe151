/** Values as people read them. */

const SIZES = ["B", "KiB", "MiB", "GiB", "TiB"];
/** @type {[number, string][]} */
const TIMES = [[86400, "d"], [3600, "h"], [60, "min"], [1, "s"], [0.001, "ms"]];

/** @type {function(number): string} */
const short = (amount) => amount.toLocaleString("en", {maximumFractionDigits: amount < 100 ? 1 : 0});

/** @type {function(number): string} */
export const number = (amount) => amount.toLocaleString("en");

/** @type {function(number, string): string} */
export const count = (amount, noun) => `${number(amount)} ${noun}${amount === 1 ? "" : "s"}`;

/**
 * @param {?number} ratio
 * @returns {string} rounded down, so that 100% means all
 */
export function percent(ratio) {
    return ratio === null ? "–" : `${short(Math.floor(ratio * 1000 + 1e-9) / 10)}%`;
}

/** @type {function(number): string} */
export function bytes(amount) {
    const unit = Math.min(Math.floor(Math.log2(Math.max(amount, 1)) / 10), SIZES.length - 1);
    return `${short(amount / 1024 ** unit)} ${SIZES[unit]}`;
}

/** @type {function(number): string} */
export function duration(seconds) {
    const [length, unit] = TIMES.find(([least]) => seconds >= least) || TIMES[TIMES.length - 1];
    return seconds ? `${short(seconds / length)} ${unit}` : "0 s";
}

/**
 * @param {number} time in seconds since 1970
 * @param {number} now likewise, by the server's clock
 * @returns {string} "in 5 min", "2 h ago" or "now"
 */
export function distance(time, now) {
    const seconds = Math.round(Math.abs(time - now));
    if (seconds < 2) {
        return "now";
    }
    return time > now ? `in ${duration(seconds)}` : `${duration(seconds)} ago`;
}

/**
 * @param {number} time in seconds since 1970
 * @param {number} step the seconds that a reader needs to tell apart
 * @returns {string} in the reader's time zone
 */
export function moment(time, step) {
    const day = step >= 3600 ? {month: "short", day: "numeric"} : {};
    const second = step < 60 ? {second: "2-digit"} : {};
    const clock = {hour: "2-digit", minute: "2-digit", hourCycle: "h23"};
    return new Date(time * 1000).toLocaleString("en", {...day, ...clock, ...second});
}

/** @type {function(string): string} */
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
