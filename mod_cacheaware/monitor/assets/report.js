/** Draws a duty's report without knowing its keys: their endings say what the values are. */

import {chips, element, table} from "./dom.js";
import {bytes, distance, duration, number, percent, sentence} from "./format.js";

/** @type {function(any): boolean} */
const isRecord = (value) => value !== null && typeof value === "object" && !Array.isArray(value);

/** @type {function(any): boolean} */
const isTable = (value) => Array.isArray(value) && value.some(isRecord);

/** @type {function(string): string} */
const label = (key) => sentence(key.replace(/_(bytes|seconds|at)$/, "").replace(/_/g, " ").replace(/^url/, "URL"));

/**
 * @param {string} key
 * @param {number} value
 * @returns {string}
 */
function quantity(key, value) {
    const format = {bytes, ratio: percent, seconds: duration}[key.split("_").pop()];
    return (format || number)(value);
}

/**
 * @param {string} key
 * @param {any} value
 * @param {number} now in seconds since 1970, by the server's clock
 * @returns {import("./dom.js").Child}
 */
function present(key, value, now) {
    if (value === null || value === undefined || value.length === 0) {
        return "–";
    }
    if (key.endsWith("_at")) {
        return value ? distance(typeof value === "string" ? Date.parse(value) / 1e3 : value / 1e6, now) : "never";
    }
    if (Array.isArray(value)) {
        return chips(value.map(String));
    }
    if (isRecord(value)) {
        return chips(Object.entries(value).map(([name, each]) => `${name}: ${each}`));
    }
    if (typeof value === "boolean") {
        return value ? "yes" : "no";
    }
    return typeof value === "number" ? quantity(key, value) : element("bdi", {}, value);
}

/**
 * @param {Object[]} rows
 * @param {number} now
 * @returns {import("./dom.js").Column[]} one for each key that any row has
 */
export function columnsOf(rows, now) {
    return [...new Set(rows.flatMap(Object.keys))].map((key, at) => {
        const numeric = rows.some((row) => typeof row[key] === "number");
        const kind = at ? "" : "wide";
        return {title: label(key), kind: numeric ? "number" : kind, cell: (row) => present(key, row[key], now)};
    });
}

/**
 * @param {Object} report
 * @param {number} now
 * @returns {import("./dom.js").Child[]} its facts, then its tables and parts
 */
export function draw(report, now) {
    const entries = Object.entries(report);
    const isPart = ([, value]) => isTable(value) || isRecord(value);
    const facts = entries.filter((entry) => !isPart(entry)).map(([key, value]) =>
        element("div", {}, element("dt", {}, label(key)), element("dd", {}, present(key, value, now))));
    const parts = entries.filter(isPart).flatMap(([key, value]) => [
        entries.length > 1 ? element("h3", {}, label(key)) : null,
        ...(isTable(value) ? [table(columnsOf(value, now), value, "")] : draw(value, now)),
    ]);
    return facts.length ? [element("dl.facts", {}, ...facts), ...parts] : parts;
}
