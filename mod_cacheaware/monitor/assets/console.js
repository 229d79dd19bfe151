/** The console's frame: it opens the view that the URL's fragment names, and keeps it up to date. */

import {ask} from "./api.js";
import {element, show} from "./dom.js";
import {applets, policy, warehouse} from "./duties.js";
import {sentence} from "./format.js";
import {overview} from "./overview.js";
import {pages} from "./pages.js";
import {queue} from "./queue.js";

/**
 * @callback View
 * @param {HTMLElement} main an empty element to build in
 * @param {function(): any} updateNow
 * @returns {function(Object): Promise<any>} what to call with each new status
 */

const PAUSE = 2000;
const DAEMON_DOWN = "cachemgrd is not running. Hits are still served and purges still work, but nothing is " +
    "regenerated or evicted, and the charts stand still. Start it, or run cachectl doctor.";
const UNWATCHED = "cachemgrd cannot reach the database, so pages do not follow its changes. cachectl doctor says why.";

/** @type {Map<string, View>} */
const views = new Map(Object.entries({overview, pages, queue, applets, policy, warehouse}));
let updateView = null;
let turn = 0; // of the latest update; earlier ones give way to it

/**
 * @param {?Object} status null if there is none
 * @param {?Error} error
 */
function showHealth(status, error) {
    const up = status && status.figures.daemon_up;
    const badge = document.getElementById("daemon");
    badge.className = `badge ${up ? "good" : "bad"}`;
    show(badge, status ? `daemon ${up ? "running" : "down"}` : "no answer");
    const trouble = error ? `Cannot bring this up to date: ${error.message}.` : null;
    const alarm = status && !up ? DAEMON_DOWN : trouble || (status.figures.database_unwatched ? UNWATCHED : null);
    show(document.getElementById("alarm"), alarm && element("p", {}, alarm));
    if (status) {
        show(document.querySelector("footer"), `CacheAware ${status.version} · ${status.root} · ${status.user}`);
    }
}

/** @returns {Promise<void>} */
async function update() {
    const mine = ++turn;
    let [status, error] = [null, null];
    try {
        status = await ask("status");
        if (mine === turn) {
            await updateView(status);
        }
    } catch (failure) {
        error = failure;
    }
    if (mine === turn) {
        showHealth(status, error);
        setTimeout(() => mine === turn && !document.hidden && update(), PAUSE);
    }
}

/** @returns {void} */
function open() {
    const name = views.has(location.hash.slice(1)) ? location.hash.slice(1) : "overview";
    const body = element("div.stack");
    for (const link of document.querySelectorAll("nav a")) {
        link.setAttribute("aria-current", link.hash === `#${name}` ? "page" : "false");
    }
    document.title = `${sentence(name)} · CacheAware · ${location.host}`;
    document.querySelector("main").replaceChildren(element("h1", {}, sentence(name)), body);
    updateView = views.get(name)(body, update);
    update();
}

const links = [...views.keys()].map((name) => element("a", {href: `#${name}`}, sentence(name)));
show(document.querySelector("nav"), ...links);
addEventListener("hashchange", open);
document.addEventListener("visibilitychange", () => document.hidden || update());
open();
