/** The calls to the module. A failure is an Error whose message is fit to show. */

/** @typedef {Object<string, string|number>} Fields */

/**
 * @param {string} target
 * @param {RequestInit} options
 * @returns {Promise<any>}
 */
async function call(target, options) {
    // Not against the page's own URL, which fetch refuses if it holds a password.
    const url = new URL(target, location.origin + location.pathname);
    const reply = await fetch(url, {...options, headers: {"CacheAware-Console": "1"}}).catch(() => {
        throw new Error("Apache does not answer");
    });
    const answer = await reply.json().catch(() => null);
    if (reply.ok && answer) {
        return answer;
    }
    throw new Error(answer ? answer.error : `Apache answered with status ${reply.status}; reload to log in again`);
}

/**
 * @param {string} name
 * @param {Fields} fields
 * @returns {Promise<any>}
 */
export function ask(name, fields = {}) {
    return call(`${name}.json?${new URLSearchParams(fields)}`, {});
}

/**
 * @param {string} name
 * @param {Fields} fields
 * @returns {Promise<any>}
 */
export function change(name, fields) {
    return call(`${name}.json`, {method: "POST", body: new URLSearchParams(fields)});
}
