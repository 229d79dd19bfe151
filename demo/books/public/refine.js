// Searches without leaving the page, so that the reply's Cache-Status can be shown.
"use strict";

const EXPLANATIONS = [
    ["detail=active", "Worked out from the cached result of a wider search."],
    ["detail=passive", "This very search was cached."],
    ["fwd=miss", "A new search: the database answered it."],
    ["wrong input", "Refused before it reached the database."],
    ["", "PHP answered, without the applet."],
];

/** @param {string} status */
function explain(status) {
    const source = document.getElementById("source");
    const header = document.createElement("code");
    header.textContent = `Cache-Status: ${status}`;
    source.className = status.includes("; hit") ? "cached" : "";
    source.replaceChildren(EXPLANATIONS.find(([sign]) => status.includes(sign))[1], header);
}

/** @param {string} query */
async function search(query) {
    const reply = await fetch(query, { cache: "no-store" });
    const page = new DOMParser().parseFromString(await reply.text(), "text/html");
    if (!page.getElementById("source")) {
        location.assign(query);
        return;
    }
    document.querySelector("main").replaceWith(page.querySelector("main"));
    for (const input of document.forms[0].querySelectorAll("[name]")) {
        input.value = page.forms[0].elements[input.name].value;
    }
    history.replaceState(null, "", query);
    explain(reply.headers.get("Cache-Status") || "");
}

document.addEventListener("submit", (event) => {
    event.preventDefault();
    search(`?${new URLSearchParams(new FormData(event.target))}`);
});

document.addEventListener("click", (event) => {
    const link = event.target.closest("a[href^='?']");
    if (link && !event.ctrlKey && !event.metaKey) {
        event.preventDefault();
        search(link.getAttribute("href"));
    }
});
