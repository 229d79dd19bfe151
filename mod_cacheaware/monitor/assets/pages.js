/** Finding pages, and purging or refreshing them. */

import {ask, change} from "./api.js";
import {action, announce, card, chips, confirmed, element, field, form, note, show, table} from "./dom.js";
import {bytes, count, duration, number} from "./format.js";

const MOST_SHOWN = 50;
const DONE = {purge: "Purged", refresh: "Marked for regeneration"};
const MOODS = {fresh: "good", stale: "fair"};

/**
 * @param {Object} page
 * @returns {import("./dom.js").Child[]} its URL, and what else tells it from others
 */
export function describePage(page) {
    const more = page.tag_count - page.tags.length;
    return [
        element("bdi.url", {}, page.url),
        chips([...page.tags.map((tag) => `@${tag}`), ...(more ? [`and ${number(more)} more`] : [])]),
        page.variant ? note(`One variant, by ${page.variant}`) : null,
        page.failures ? element("p.note.bad", {}, `${count(page.failures, "failure")}: ${page.error}`) : null,
    ];
}

/** @type {function(Object): string} */
const idOf = (page) => page.url.replace(/\*$/, "%2A"); // a last * would make it a prefix

/**
 * @param {"purge"|"refresh"} verb
 * @param {string} id
 * @param {function(): any} then
 * @returns {Promise<void>}
 */
function invalidate(verb, id, then) {
    return announce(async () => {
        const {scopes} = await change(verb, {id});
        then();
        return `${DONE[verb]}: ${scopes.join(", ")}`;
    });
}

/**
 * @param {Object[]} pages
 * @param {function(): any} changed
 * @returns {HTMLElement}
 */
function pageTable(pages, changed) {
    const actions = (page) => [
        action("Refresh", page.url, () => invalidate("refresh", idOf(page), changed)),
        action("Purge", page.url, () => invalidate("purge", idOf(page), changed)),
    ];
    const standing = (page) => element("span", {class: `badge ${MOODS[page.standing] || "bad"}`}, page.standing);
    return table([
        {title: "Page", kind: "wide", cell: describePage},
        {title: "Standing", cell: standing},
        {title: "Method", cell: (page) => page.method},
        {title: "Hits", kind: "number", cell: (page) => number(page.hits)},
        {title: "Size", kind: "number", cell: (page) => bytes(page.bytes)},
        {title: "PHP time", kind: "number", cell: (page) => duration(page.cost_seconds)},
        {title: "Actions", kind: "actions", cell: actions},
    ], pages, "No stored page matches. cachectl explain URL says why a page is not cached.");
}

/** A search goes through the catalog in stretches, and ends early if another begins. */
class Search {
    constructor() {
        this.text = "";
        this.turn = 0;
        this.quick = true; // it took one call, and so may be repeated freely
        this.tally = element("p.note", {role: "status"});
        this.results = element("div.results");
    }

    /** @param {string} text */
    async run(text = this.text) {
        const turn = ++this.turn;
        let [pages, matches] = [[], 0];
        this.text = text;
        for (let from = 0; from !== null;) {
            const found = await ask("pages", {text, from}).catch((error) => ({error}));
            if (turn !== this.turn || !this.results.isConnected) {
                return;
            }
            if (found.error) {
                this.fail(found.error);
                return;
            }
            this.quick = !from && found.next === null;
            pages = [...pages, ...found.pages].sort((one, other) => other.hits - one.hits).slice(0, MOST_SHOWN);
            matches += found.matches;
            from = found.next;
            this.present(pages, matches, from === null);
        }
    }

    /** @returns {boolean} rows then stand still, so that a click cannot land on another page's button */
    isPointedAt() {
        return this.results.querySelector("button:hover") !== null;
    }

    /** @param {Error} error */
    fail(error) {
        this.quick = true;
        show(this.tally, `Cannot search: ${error.message}. Purging works without it, as does cachectl list.`);
        show(this.results);
    }

    /**
     * @param {Object[]} pages
     * @param {number} matches
     * @param {boolean} complete
     */
    present(pages, matches, complete) {
        const rest = matches > MOST_SHOWN ? `; the ${MOST_SHOWN} most read are shown` : "";
        show(this.tally, `${count(matches, "page")}${complete ? rest : " so far…"}`);
        if (complete || pages.length && !this.isPointedAt()) {
            show(this.results, pageTable(pages, () => this.run()));
        }
    }
}

/**
 * @param {Search} search
 * @returns {HTMLElement}
 */
function purgeForm(search) {
    const submit = async ({id}, {value, textContent: verb}) => {
        if (!id.trim().endsWith("*") || await confirmed(`${verb} every page under ${id}?`, verb)) {
            invalidate(value, id, () => search.run());
        }
    };
    return form(submit,
        field("A URL, /prefix* or @tag", {name: "id", required: "", placeholder: "/news/*"}),
        element("button", {value: "refresh"}, "Refresh"),
        element("button", {value: "purge"}, "Purge"));
}

/** @type {import("./console.js").View} */
export function pages(main) {
    const search = new Search();
    main.append(
        card("Purge or refresh", purgeForm(search),
            note("A purged copy is never served again. A refreshed one is, until the new copy is ready.")),
        card("Stored pages",
            form(({text}) => search.run(text),
                field("Part of a URL or tag, or @tag", {name: "text", type: "search"}),
                element("button.primary", {}, "Search")),
            search.tally, search.results));
    return async () => search.quick && !search.isPointedAt() && search.run();
}
