/** What the daemon is regenerating, and will. */

import {ask} from "./api.js";
import {card, note, show, table} from "./dom.js";
import {distance, number, sentence} from "./format.js";
import {describePage} from "./pages.js";

/** @type {import("./dom.js").Column[]} */
const COLUMNS = [
    {title: "Page", kind: "wide", cell: describePage},
    {title: "Why", cell: (page) => sentence(page.why)},
    {title: "Method", cell: (page) => page.method},
    {title: "Hits", kind: "number", cell: (page) => number(page.hits)},
];

/**
 * @param {string} title
 * @param {{count: number, pages: Object[]}} line
 * @param {string} empty
 * @returns {HTMLElement}
 */
function lineCard(title, {count, pages}, empty) {
    return card(`${title}: ${number(count)}`, table(COLUMNS, pages, empty),
        count > pages.length ? note(`And ${number(count - pages.length)} more, with fewer hits.`) : null);
}

/** @type {import("./console.js").View} */
export function queue(main) {
    return async ({figures}) => {
        const {running, waiting, scheduled} = await ask("queue");
        const when = {title: "When", kind: "number", cell: (page) => distance(page.plan_at / 1e6, figures.time)};
        show(main,
            lineCard("Being regenerated", running, "Nothing is being regenerated."),
            lineCard("Waiting for a turn", waiting, "No page waits."),
            card("Next", table([...COLUMNS, when], scheduled.pages, "No regeneration is planned soon.")));
    };
}
