// Shows what the cache says about this page. It is not part of the page, which stays the same.
fetch(location.href, { method: "HEAD", cache: "no-store" }).then((response) => {
    const status = response.headers.get("Cache-Status");
    document.getElementById("cache-status").textContent = status ? `Cache-Status: ${status}` : "";
});
