/** Whether the cache works, and why not. */

import {ask} from "./api.js";
import {Chart, bars, line} from "./chart.js";
import {card, chips, element, note, show, table} from "./dom.js";
import {bytes, count, duration, moment, number, percent, sentence} from "./format.js";

/** @typedef {{hits: number, misses: number, bypasses: number}} Traffic */

const SPANS = {"10m": "10 min", "1h": "Hour", "24h": "Day", "7d": "Week", "30d": "Month"};
const MOST_REASONS = 12;
const MOST_CULPRITS = 5;
const ADVICE = {
    absent: "Usual for a first visit. cachectl warm fills the cache ahead.",
    outdated: "A longer lifetime, or a running daemon, keeps pages fresh.",
    cookie: "Right for a login or a cart. Name one that changes no page in CacheAwareIgnoreCookie.",
    set_cookie: "A page that sets a cookie is one visitor's. Set it only where it is needed.",
    silent: "Have the page say how long it lasts, or set CacheAwareDefault.",
    unknown_header: "If pages do not depend on it, name it in CacheAwareIgnoreHeader.",
    no_space: "Raise quota, or make room on the disk.",
    variants: "Make the page vary on fewer headers or cookies.",
};
/** Tops of a scale, in seconds, whose halves read well too. */
const SCALES = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 4, 6, 10, 20, 40, 60, 120, 240, 600, 1200, 2400, 3600, 7200];

/** @type {function(Traffic): ?number} */
const hitRatio = ({hits, misses}) => hits + misses ? hits / (hits + misses) : null;

/** @type {function(string): string} lines break only after a comma */
const keepPhrases = (text) => text.replace(/([^,]) /g, "$1\u00a0");

/** @type {function(string, string, string): HTMLElement} */
const tile = (label, value, detail) => element("div.card.tile", {},
    element("dt", {}, label), element("dd.value", {}, value), element("dd.note", {}, keepPhrases(detail)));

/**
 * @param {Object} figures
 * @returns {HTMLElement[]}
 */
function tiles(figures) {
    const {hits, misses, bypasses, regenerations, unchanged, failures} = figures.counters;
    return [
        tile("Hit ratio", percent(hitRatio(figures.counters)),
            `${count(hits, "hit")}, ${number(misses)} missed, ${number(bypasses)} bypassed`),
        tile("PHP time saved", duration(figures.saved_seconds), `since ${moment(figures.since, 3600)}`),
        tile("Pages", figures.pages === null ? "–" : number(figures.pages),
            `${bytes(figures.stored_bytes)} stored, ${percent(figures.free_ratio)} free`),
        tile("Regenerations", number(regenerations), `${number(unchanged)} unchanged, ${number(failures)} failed`),
    ];
}

/**
 * @param {Object[]} reasons
 * @param {Object[]} atFirst the reasons when this view was opened
 * @returns {HTMLElement}
 */
function reasonTable(reasons, atFirst) {
    const total = reasons.reduce((sum, reason) => sum + reason.count, 0);
    const lately = ({outcome, reason, count: now}) => {
        const first = atFirst.find((each) => each.outcome === outcome && each.reason === reason) || {count: 0};
        return now > first.count ? `+${number(now - first.count)}` : "–";
    };
    const describe = ({reason, text, culprits}) => [
        sentence(text), " ",
        chips(culprits.slice(0, MOST_CULPRITS).map((culprit) => `${culprit.name} × ${number(culprit.count)}`)),
        ADVICE[reason] ? note(ADVICE[reason]) : null,
    ];
    return table([
        {title: "Reason", kind: "wide", cell: describe},
        {title: "Outcome", cell: (reason) => reason.outcome},
        {title: "Requests", kind: "number", cell: (reason) => number(reason.count)},
        {title: "While open", kind: "number", cell: lately},
        {title: "Share", cell: (reason) => element("meter", {value: (reason.count / total).toFixed(3)})},
    ], reasons.slice(0, MOST_REASONS), "No request has missed or bypassed the cache.");
}

/**
 * @param {Chart} ratios
 * @param {Chart} savings
 * @param {{start: number, step: number, periods: Object[]}} history
 */
function plot(ratios, savings, {start, step, periods}) {
    const sum = (name) => periods.reduce((total, period) => total + period[name], 0);
    const ratio = hitRatio({hits: sum("hits"), misses: sum("misses")});
    const saved = periods.map((period) => period.saved_seconds);
    const most = Math.max(...saved);
    ratios.update({
        start, step, values: periods.map(hitRatio), top: 1,
        summary: ratio === null ? "no requests recorded" : `${percent(ratio)} in this span`,
    });
    savings.update({
        start, step, values: saved, top: SCALES.find((top) => top >= most) || Math.ceil(most / 7200) * 7200,
        summary: `${duration(sum("saved_seconds"))} in this span; bars of ${duration(step)}`,
    });
}

/** @type {import("./console.js").View} */
export function overview(main, updateNow) {
    const summary = element("dl.tiles");
    const reasons = element("div");
    const ratios = new Chart("Hit ratio", line, percent);
    const savings = new Chart("PHP time saved", bars, duration);
    const choices = Object.entries(SPANS).map(([value, label], at) => element("label", {},
        element("input", {type: "radio", name: "span", value, ...(at ? {} : {checked: ""})}), label));
    const spans = element("div.spans", {role: "radiogroup", "aria-label": "Span", change: updateNow}, ...choices);
    const span = () => spans.querySelector(":checked").value;
    let atFirst = null;
    main.append(summary, spans, element("div.charts", {}, ratios.node, savings.node),
        card("Why requests got no hit", reasons));

    return async ({figures}) => {
        atFirst = atFirst || figures.reasons;
        show(summary, ...tiles(figures));
        show(reasons, reasonTable(figures.reasons, atFirst));
        const asked = span();
        const history = await ask("history", {span: asked});
        if (asked === span()) {
            plot(ratios, savings, history);
        }
    };
}
