/*
 * Puts a page together in the browser. The shell has slots, function scripts define a view for each,
 * a theme script gives the views their look, and data fragments bring what they show. They may
 * arrive in any order: a slot is drawn once its view and its data are there.
 */
(function () {
    "use strict";

    /**
     * What a view returns. A string is always text, never markup.
     * @typedef {Node|string|number|boolean|null|undefined|Array<Content>} Content
     */
    /** @typedef {function(*, Object<string, Function>): Content} View */

    const INCLUDE_DEPTH_LIMIT = 4;
    const URL_ATTRIBUTES = /^(href|src|action|formaction|data|poster|xlink:href)$/i;
    const SAFE_PROTOCOLS = ["http:", "https:", "mailto:", "tel:"];

    if (self.CacheAware && self.CacheAware.view) {
        return;
    }

    /** @type {Map<string, View>} */
    const views = new Map();
    /** @type {Map<string, *>} */
    const data = new Map();
    /** @type {Object<string, Function>} */
    const formats = {};

    /**
     * @param {Content} content
     * @returns {Array<Node|string>}
     */
    function flatten(content) {
        return [content].flat(Infinity)
            .filter((part) => part !== null && part !== undefined && part !== false)
            .map((part) => (part instanceof Node ? part : String(part)));
    }

    /**
     * @param {string} name
     * @param {string} value
     * @returns {boolean} whether the attribute could not run the value as a script
     */
    function isInert(name, value) {
        if (!URL_ATTRIBUTES.test(name)) {
            return !/^(on|srcdoc$)/i.test(name);
        }
        const link = document.createElement("a");
        link.href = value;
        return SAFE_PROTOCOLS.includes(link.protocol);
    }

    /**
     * Builds an element. Handlers and javascript: URLs among the attributes are left out.
     * @param {string} tag
     * @param {?Object<string, *>} [attributes] null and false leave one out
     * @param {...Content} children
     * @returns {HTMLElement}
     */
    function element(tag, attributes, ...children) {
        const node = document.createElement(tag);
        for (const [name, value] of Object.entries(attributes || {})) {
            if (value !== null && value !== undefined && value !== false && isInert(name, String(value))) {
                node.setAttribute(name, String(value));
            }
        }
        node.append(...flatten(children));
        return node;
    }

    /**
     * Draws the slots of one name, and those that its view brings, unless they enclose it.
     * @param {string} name
     * @param {ParentNode} [within]
     * @param {string[]} [enclosing]
     */
    function draw(name, within = document, enclosing = []) {
        if (document.readyState === "loading" || !views.has(name) || !data.has(name) || enclosing.includes(name)) {
            return;
        }
        for (const slot of within.querySelectorAll(`[data-cacheaware-slot="${CSS.escape(name)}"]`)) {
            try {
                slot.replaceChildren(...flatten(views.get(name)(data.get(name), formats)));
                views.forEach((_, inner) => draw(inner, slot, [...enclosing, name]));
            } catch (error) {
                console.error(`CacheAware: the view ${name} failed; its slot stays as it was`, error);
            }
        }
    }

    function drawAll() {
        views.forEach((_, name) => draw(name));
    }

    /**
     * Defines how the data of this name is shown.
     * @param {string} name
     * @param {View} render takes the data and the theme
     */
    function view(name, render) {
        views.set(name, render);
        draw(name);
    }

    /**
     * Gives the views functions to format with. A later theme replaces those of the same names.
     * @param {Object<string, Function>} functions
     */
    function theme(functions) {
        Object.assign(formats, functions);
        drawAll();
    }

    /**
     * Loads a data fragment, a theme or any other script after the shell.
     * @param {string} url
     * @returns {Promise<void>}
     */
    function load(url) {
        return new Promise((resolve, reject) => {
            const script = document.createElement("script");
            script.src = url;
            script.onload = () => resolve();
            script.onerror = () => reject(new Error(`CacheAware: ${url} could not be loaded`));
            document.head.append(script);
        });
    }

    /**
     * @param {string|undefined} url
     * @returns {Promise<?string>} the markup at a URL of this origin, or null
     */
    async function fetchMarkup(url) {
        const reply = url ? await fetch(url, { mode: "same-origin" }).catch(() => null) : null;
        if (!reply || !reply.ok) {
            return null;
        }
        const [, charset] = /charset="?([\w-]+)/i.exec(reply.headers.get("Content-Type")) || [];
        return new TextDecoder(charset || document.characterSet).decode(await reply.arrayBuffer());
    }

    /**
     * Fetches what CacheAware\Esi::include() left to the browser, for want of the module.
     * @param {ParentNode} within
     * @param {number} depth
     * @returns {Promise<*>}
     */
    function include(within, depth) {
        const places = depth < INCLUDE_DEPTH_LIMIT ? within.querySelectorAll("template[data-cacheaware-src]") : [];
        return Promise.all(Array.from(places, async (place) => {
            const first = await fetchMarkup(place.dataset.cacheawareSrc);
            const markup = first === null ? await fetchMarkup(place.dataset.cacheawareAlt) : first;
            const fragment = document.createElement("template");
            fragment.innerHTML = markup;
            await include(fragment.content, depth + 1);
            place.replaceWith(fragment.content);
        }));
    }

    /** @param {[string, *]} fragment its name and its data */
    function receive([name, value]) {
        data.set(name, value);
        draw(name);
    }

    const parsed = new Promise((resolve) => {
        if (document.readyState === "loading") {
            document.addEventListener("DOMContentLoaded", resolve);
        } else {
            resolve();
        }
    });
    /** Settles when the shell is drawn and its includes are in place. */
    const ready = parsed.then(async () => {
        drawAll();
        if ((await include(document, 0)).length) {
            drawAll();
        }
    });

    (self.CacheAwareData || []).forEach(receive);
    self.CacheAwareData = { push: receive };
    self.CacheAware = Object.assign(self.CacheAware || {}, { view, theme, element, load, ready });
})();
