/** Building the page. A string always becomes a text node, never markup. */

/** @typedef {Node|string|null} Child */
/** @typedef {{title: string, cell: function(any): Child|Child[], kind?: "number"|"wide"|"actions"}} Column */

const MESSAGE_TIME = 8000;

/**
 * @template {Element} T
 * @param {T} node
 * @param {Object<string, any>} attributes a function is a listener for the event of that name
 * @param {Child[]} children
 * @returns {T}
 */
export function fill(node, attributes, children) {
    for (const [name, value] of Object.entries(attributes)) {
        if (typeof value === "function") {
            node.addEventListener(name, value);
        } else {
            node.setAttribute(name, value);
        }
    }
    node.append(...children.filter((child) => child !== null));
    return node;
}

/**
 * @param {string} tag its name, and its classes after dots
 * @param {Object<string, any>} attributes
 * @param {...Child} children
 * @returns {HTMLElement}
 */
export function element(tag, attributes = {}, ...children) {
    const [name, ...classes] = tag.split(".");
    const all = classes.length ? {...attributes, class: classes.join(" ")} : attributes;
    return fill(document.createElement(name), all, children);
}

/**
 * Replaces the content, unless it is the same. The focus stays on the control with its aria-label.
 * @param {Element} parent
 * @param {...Child} children
 */
export function show(parent, ...children) {
    const next = fill(parent.cloneNode(false), {}, children);
    if (next.isEqualNode(parent)) {
        return;
    }
    const focused = parent.contains(document.activeElement) && document.activeElement.getAttribute("aria-label");
    parent.replaceChildren(...next.childNodes);
    if (focused) {
        const controls = Array.from(parent.querySelectorAll("[aria-label]"));
        const twin = controls.find((control) => control.getAttribute("aria-label") === focused);
        (twin || document.querySelector("main")).focus({preventScroll: true});
    }
}

/** @type {function(string, ...Child): HTMLElement} */
export const card = (title, ...children) => element("section.card", {}, element("h2", {}, title), ...children);

/** @type {function(...Child): HTMLElement} */
export const note = (...children) => element("p.note", {}, ...children);

/** @type {function(string[]): HTMLElement} */
export const chips = (texts) => element("span.chips", {}, ...texts.map((text) => element("bdi", {}, text)));

/** @type {function(string, string, function(): any): HTMLElement} */
export const action = (verb, subject, click) =>
    element("button", {type: "button", "aria-label": `${verb} ${subject}`, click}, verb);

/** @type {function(string, Object<string, any>): HTMLElement} */
export const field = (label, attributes) =>
    element("label", {}, label, element("input", {autocomplete: "off", spellcheck: "false", ...attributes}));

/**
 * @param {function(Object<string, string>, HTMLButtonElement): any} submit gets the fields, and the button
 * @param {...Child} children
 * @returns {HTMLFormElement}
 */
export function form(submit, ...children) {
    return element("form", {
        submit: (event) => {
            event.preventDefault();
            submit(Object.fromEntries(new FormData(event.target)), event.submitter);
        },
    }, ...children);
}

/**
 * @param {Column[]} columns
 * @param {any[]} rows
 * @param {string} empty what to say in place of no rows
 * @returns {HTMLElement}
 */
export function table(columns, rows, empty) {
    if (!rows.length) {
        return note(empty);
    }
    const heads = columns.map(({title, kind}) => element("th", {scope: "col", class: kind || ""}, title));
    const cells = (row) => columns.map(({title, kind, cell}) =>
        element("td", {class: kind || "", "data-title": title}, ...[cell(row)].flat()));
    return element("div.scroll", {}, element("table", {},
        element("thead", {}, element("tr", {}, ...heads)),
        element("tbody", {}, ...rows.map((row) => element("tr", {}, ...cells(row))))));
}

/**
 * Carries out a change, and says how it went.
 * @param {function(): Promise<string>} work returns what to say
 * @returns {Promise<void>}
 */
export async function announce(work) {
    const box = document.getElementById("message");
    show(box);
    try {
        const message = element("p", {}, await work());
        box.replaceChildren(message);
        setTimeout(() => message.remove(), MESSAGE_TIME);
    } catch (error) {
        show(box, element("p.bad", {}, `Not done: ${error.message}. `, action("Close", "message", () => show(box))));
    }
}

/**
 * @param {string} question
 * @param {string} verb
 * @returns {Promise<boolean>}
 */
export function confirmed(question, verb) {
    return new Promise((resolve) => {
        const close = () => {
            dialog.remove();
            resolve(dialog.returnValue === "yes");
        };
        const dialog = element("dialog", {close, "aria-label": question},
            element("p", {}, question),
            element("button", {click: () => dialog.close()}, "Cancel"),
            element("button.primary", {click: () => dialog.close("yes")}, verb));
        document.body.append(dialog);
        dialog.showModal();
    });
}
