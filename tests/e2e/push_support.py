"""What the tests of PUSH and of the warehouse share."""

PUSHABLE = "CacheAware On\nCacheAwarePushAllow 127.0.0.1\nCacheAwarePurgeAllow 127.0.0.1"
BOOT_OFFSET = 32  # of the boot ID's hash in the index


def response(body=b"pushed", *headers, status="200 OK", kind="text/html"):
    """A whole HTTP response, as the body of a PUSH."""
    body = body.encode() if isinstance(body, str) else body
    lines = [f"HTTP/1.1 {status}", f"Content-Type: {kind}", f"Content-Length: {len(body)}"]
    return "\r\n".join([*lines, *headers, "", ""]).encode() + body


def push(site, target, body=b"pushed", *headers, request=(), **options):
    return site.request("PUSH", target, request, response(body, *headers, **options))


def lose_power(site):
    """Leave the root as the next boot finds it: no process, no queue, and another boot ID."""
    site.daemon.kill()
    site.apache.kill()
    site.queue.remove()
    with open(site.root / "index", "r+b") as index:
        index.seek(BOOT_OFFSET)
        index.write(b"another!")
