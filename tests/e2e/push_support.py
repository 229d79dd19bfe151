"""What the tests of PUSH and of the warehouse share."""

PUSHABLE = "CacheAware On\nCacheAwarePushAllow 127.0.0.1\nCacheAwarePurgeAllow 127.0.0.1"


def response(body=b"pushed", *headers, status="200 OK", kind="text/html"):
    """A whole HTTP response, as the body of a PUSH."""
    body = body.encode() if isinstance(body, str) else body
    lines = [f"HTTP/1.1 {status}", f"Content-Type: {kind}", f"Content-Length: {len(body)}"]
    return "\r\n".join([*lines, *headers, "", ""]).encode() + body


def push(site, target, body=b"pushed", *headers, request=(), **options):
    return site.request("PUSH", target, request, response(body, *headers, **options))
