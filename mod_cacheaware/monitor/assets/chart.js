/** A chart of one value over time. The pointer or the arrow keys read out a period. */

import {element, fill, show} from "./dom.js";
import {moment} from "./format.js";

/**
 * @typedef {Object} Series
 * @property {number} start the first period's, in seconds since 1970
 * @property {number} step
 * @property {Array<?number>} values null where there is none
 * @property {number} top the value at the upper edge
 * @property {string} summary
 */

const HEIGHT = 100;

/** @type {function(string, Object<string, any>, ...Node): SVGElement} */
const shape = (name, attributes, ...children) =>
    fill(document.createElementNS("http://www.w3.org/2000/svg", name), attributes, children);

/**
 * @param {Array<?number>} heights
 * @returns {SVGElement[]} a bar for each
 */
export function bars(heights) {
    const outlines = heights.map((height, at) => height ? `M${at + 0.12} ${HEIGHT}v${-height}h.76v${height}z` : "");
    return [shape("path", {class: "bars", d: outlines.join("")})];
}

/**
 * @param {Array<?number>} heights
 * @returns {SVGElement[]} a line over its area, broken where there is no value
 */
export function line(heights) {
    const runs = [];
    heights.forEach((height, at) => {
        if (height === null) {
            return;
        }
        const y = HEIGHT - height;
        if (!at || heights[at - 1] === null) {
            runs.push(`M${at} ${y}`);
        }
        const ends = at === heights.length - 1 || heights[at + 1] === null;
        runs[runs.length - 1] += `L${at + 0.5} ${y}${ends ? `h.5` : ""}`;
    });
    const areas = runs.map((run) => `${run}V${HEIGHT}H${parseInt(run.slice(1), 10)}z`);
    return [shape("path", {class: "area", d: areas.join("")}), shape("path", {class: "line", d: runs.join("")})];
}

export class Chart {
    /**
     * @param {string} title
     * @param {function(Array<?number>): SVGElement[]} draw
     * @param {function(number): string} format
     */
    constructor(title, draw, format) {
        this.draw = draw;
        this.format = format;
        /** @type {?Series} */
        this.series = null;
        /** @type {?number} */
        this.chosen = null;
        this.reading = element("span.reading");
        this.scale = element("div.scale", {"aria-hidden": "true"});
        this.times = element("div.times", {"aria-hidden": "true"});
        this.plot = shape("svg", {preserveAspectRatio: "none", "aria-hidden": "true"});
        this.frame = element("div.plot", {
            tabindex: 0,
            role: "slider",
            "aria-label": `${title} over time`,
            pointermove: (event) => this.point(event),
            keydown: (event) => this.press(event),
            pointerleave: () => this.choose(null),
            blur: () => this.choose(null),
        }, this.plot);
        this.node = element("section.card.chart", {},
            element("div.heading", {}, element("h2", {}, title), this.reading), this.scale, this.frame, this.times);
    }

    /** @param {Series} series */
    update(series) {
        const {start, step, values, top} = series;
        this.series = series;
        this.plot.setAttribute("viewBox", `0 0 ${values.length} ${HEIGHT}`);
        this.frame.setAttribute("aria-valuemax", values.length - 1);
        show(this.scale, ...[top, top / 2, 0].map((value) => element("span", {}, this.format(value))));
        const times = [0, 0.5, 1].map((share) => start + share * values.length * step);
        show(this.times, ...times.map((time) => element("span", {}, moment(time, Math.max(step, 60)))));
        this.choose(this.chosen);
    }

    /** @param {PointerEvent} event */
    point(event) {
        const {left, width} = this.frame.getBoundingClientRect();
        this.choose(this.series && Math.floor((event.clientX - left) / width * this.series.values.length));
    }

    /** @param {KeyboardEvent} event */
    press(event) {
        const move = {ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity}[event.key];
        if (move && this.series) {
            event.preventDefault();
            this.choose((this.chosen === null ? this.series.values.length : this.chosen) + move);
        }
    }

    /** @param {?number} period null for none */
    choose(period) {
        if (!this.series) {
            return;
        }
        const {values, top} = this.series;
        this.chosen = period === null ? null : Math.max(0, Math.min(period, values.length - 1));
        const marks = [0, HEIGHT / 2, HEIGHT].map((y) => `M0 ${y}h${values.length}`);
        show(this.plot,
            shape("path", {class: "grid", d: marks.join("")}),
            ...this.draw(values.map((value) => value === null ? null : HEIGHT * value / top)),
            period === null ? null : shape("path", {class: "cursor", d: `M${this.chosen + 0.5} 0v${HEIGHT}`}));
        show(this.reading, this.describe());
        this.frame.setAttribute("aria-valuenow", period === null ? values.length - 1 : this.chosen);
        this.frame.setAttribute("aria-valuetext", this.describe());
    }

    /** @returns {string} */
    describe() {
        const {start, step, values, summary} = this.series;
        if (this.chosen === null) {
            return summary;
        }
        const value = values[this.chosen];
        return `${moment(start + this.chosen * step, step)}: ${value === null ? "no requests" : this.format(value)}`;
    }
}
