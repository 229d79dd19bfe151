/** The views of the daemon's duties: applets, policy, and the warehouse. */

import {ask, change} from "./api.js";
import {action, announce, card, confirmed, element, field, form, note, show, table} from "./dom.js";
import {bytes, duration, number} from "./format.js";
import {columnsOf, draw} from "./report.js";

const MOST_REGISTRATIONS = 100;
const UNITS = {BYTES: bytes, SECONDS: duration, PERCENT: (value) => `${value}%`};

/**
 * @param {string} title
 * @param {?Object} report
 * @param {number} now
 * @param {string} unused what to say if the duty is not configured
 * @returns {HTMLElement}
 */
function reportCard(title, report, now, unused) {
    return card(title, ...(report ? draw(report, now) : [note(unused)]));
}

/** @type {import("./console.js").View} */
export function applets(main) {
    return async ({figures}) => {
        const answer = await ask("applets");
        show(main, reportCard("Query applets", answer.applets, figures.time,
            "There is no applet. One answers a search form from results that are cached already."));
    };
}

/** @type {import("./console.js").View} */
export function policy(main) {
    const [reports, list] = [element("div.stack"), element("div")];
    main.append(reports, card("Settings", list, note("Change them in cachemgrd's file, and reload it.")));
    return async ({figures, settings}) => {
        show(list, table([
            {title: "Setting", cell: ({name}) => element("code", {}, name)},
            {title: "Value", kind: "number", cell: ({unit, value}) => (UNITS[unit] || number)(value)},
            {title: "Meaning", kind: "wide", cell: ({meaning}) => meaning},
        ], settings, ""));
        const {eviction, webcal} = await ask("policy");
        show(reports,
            reportCard("Eviction", eviction, figures.time, ""),
            reportCard("WebCaL", webcal, figures.time, "No WebCaL policy is loaded."));
    };
}

/**
 * @param {function(): any} changed
 * @returns {HTMLElement}
 */
function registrationForm(changed) {
    const node = form((fields) => announce(async () => {
        await change("register", fields);
        node.reset();
        changed();
        return `Registered: ${fields.url}`;
    }),
    field("URL, or prefix*", {name: "url", required: "", placeholder: "https://example.com/news/"}),
    field("Category", {name: "category"}),
    field("Channels", {name: "channels", placeholder: "news sport"}),
    field("Link depth", {name: "depth", type: "number", min: 0}),
    element("button.primary", {}, "Register"));
    return node;
}

/**
 * @param {Object[]} registrations
 * @param {number} now
 * @param {function(): any} changed
 * @returns {HTMLElement}
 */
function registrationTable(registrations, now, changed) {
    const remove = async (url) => await confirmed(`Remove the registration of ${url}?`, "Remove") &&
        announce(async () => {
            await change("unregister", {url});
            changed();
            return `Removed: ${url}`;
        });
    const actions = {title: "Actions", kind: "actions", cell: ({url}) => action("Remove", url, () => remove(url))};
    return table([...columnsOf(registrations, now), actions], registrations, "No URL is registered.");
}

/** @type {import("./console.js").View} */
export function warehouse(main, updateNow) {
    const [list, reports] = [element("div"), element("div.stack")];
    main.append(card("Registration", registrationForm(updateNow), list), reports);
    return async ({figures}) => {
        const {warehouse: {registrations, ...groups}, cluster} = await ask("warehouse");
        show(list, registrationTable(registrations, figures.time, updateNow),
            registrations.length < MOST_REGISTRATIONS ? null : note("cachectl registered lists any others."));
        show(reports,
            reportCard("Categories and channels", groups, figures.time, ""),
            reportCard("Kiosks and cluster", cluster, figures.time, "This server is in no cluster."));
    };
}
