/*
 * Submits a form that has the attribute data-cacheaware as a Type-B URL, which can be cached:
 * /find.php?q=tea becomes /find.php!q=tea.html. Without scripts the form works as it always did.
 */
(function () {
    "use strict";

    /** Apache without the module refuses a longer last segment. */
    const NAME_LIMIT = 255;

    /**
     * Writes bytes that cannot stand in a name as ~XX, like lib/core/url.c.
     * @param {string} text
     * @param {string} special
     * @returns {string}
     */
    function escapeName(text, special) {
        const pattern = new RegExp(`[${special}]|~(?=21|2C|2F|3F|7E|00)`, "g");
        return text.replace(pattern, (byte) => "~" + byte.charCodeAt(0).toString(16).toUpperCase());
    }

    /**
     * @param {string} path
     * @param {string} query without the "?"
     * @param {string} [extension]
     * @returns {string} the Type-B path
     */
    function typeB(path, query, extension = ".html") {
        const start = path.lastIndexOf("/") + 1;
        const base = escapeName(path.slice(start), "!");
        const tail = escapeName(query, "/?");
        const certain = !tail || !base || tail.includes("=") || base.endsWith(".php");
        return `${path.slice(0, start)}${base}!${tail}${certain ? "" : "~00"}${extension}`;
    }

    /**
     * @param {string} path
     * @returns {string} the path of the script, if this one is Type B
     */
    function scriptPath(path) {
        const [, folder, base, query] = /^(.*\/)([^/!]*)!([^/]*)\.(?:html|js)$/.exec(path) || [];
        if (!folder || !(!query || !base || /=|~00$/.test(query) || base.endsWith(".php"))) {
            return path;
        }
        return folder + base.replace(/~(21|2C|7E)/g, (code) => decodeURIComponent("%" + code.slice(1)));
    }

    /**
     * Spells a name or a value as CacheAware\Url::link() does, so that both reach one page.
     * @param {string} text
     * @returns {string}
     */
    function encode(text) {
        return encodeURIComponent(text.replace(/\r\n?|\n/g, "\r\n"))
            .replace(/[!'()*]/g, (byte) => "%" + byte.charCodeAt(0).toString(16).toUpperCase())
            .replace(/%2F|%3F/g, decodeURIComponent);
    }

    /**
     * A field named "action" or "method" hides the form's property, so this reads attributes.
     * @param {HTMLFormElement} form
     * @param {?HTMLElement} button
     * @param {string} name
     * @returns {string}
     */
    function setting(form, button, name) {
        const override = button && button.getAttribute("form" + name);
        return override || Element.prototype.getAttribute.call(form, name) || "";
    }

    /**
     * @param {HTMLFormElement} form
     * @param {?HTMLElement} button
     * @returns {?string} null if the values must not or cannot go into a Type-B URL
     */
    function queryOf(form, button) {
        const fields = Array.from(new FormData(form, button));
        const isSecret = Array.from(document.querySelectorAll("input[type=password]"))
            .some((input) => input.form === form);
        if (isSecret || fields.some(([, value]) => typeof value !== "string")) {
            return null;
        }
        const query = fields.map(([name, value]) => `${encode(name)}=${encode(value)}`).join("&");
        // Browsers send a form in the page's charset, and encodeURIComponent knows only UTF-8.
        return document.characterSet !== "UTF-8" && /%[89A-F]/.test(query) ? null : query;
    }

    /**
     * @param {HTMLFormElement} form
     * @param {?HTMLElement} [button] the one that was pressed
     * @returns {?string} the form's Type-B URL, or null if it is to be submitted as usual
     */
    function formUrl(form, button = null) {
        const url = new URL(setting(form, button, "action") || document.URL, document.baseURI);
        const query = queryOf(form, button);
        const isGet = /^(get)?$/i.test(setting(form, button, "method"));
        if (query === null || !isGet || url.origin !== location.origin) {
            return null;
        }
        const path = typeB(scriptPath(url.pathname), query);
        const fits = path.length - path.lastIndexOf("/") - 1 <= NAME_LIMIT && !path.includes("%00");
        return fits ? url.origin + path + url.hash : null;
    }

    // On the window, so that the page's own handlers have had their chance to cancel.
    self.addEventListener("submit", (event) => {
        const form = event.target;
        if (event.defaultPrevented || !Element.prototype.hasAttribute.call(form, "data-cacheaware")) {
            return;
        }
        const url = formUrl(form, event.submitter);
        if (url) {
            event.preventDefault();
            self.open(url, setting(form, event.submitter, "target") || "_self");
        }
    });

    self.CacheAware = Object.assign(self.CacheAware || {}, { typeB, formUrl });
})();
