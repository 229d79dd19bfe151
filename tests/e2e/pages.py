"""PHP snippets and small helpers that several test files share."""

# A body that is long enough to be compressed, and different on each run.
UNIQUE = "echo '<html>', bin2hex(random_bytes(8)), str_repeat(' filler', 100), '</html>';"
# The contents of data.txt beside the script.
DATA = "echo file_get_contents(__DIR__ . '/data.txt');"
PURGE_ALLOWED = "CacheAware On\nCacheAwarePurgeAllow 127.0.0.1\n"
FRONT_CONTROLLER = """
RewriteEngine On
RewriteCond %{REQUEST_FILENAME} !-f
RewriteCond %{REQUEST_FILENAME} !-d
RewriteRule . /index.php [L]
"""


def fill(client, target, headers=()):
    """Store a page that is not stored yet, and return its first hit."""
    miss = client.get(target, headers)
    assert miss.cache_status.stored, miss
    hit = client.get(target, headers)
    assert hit.hit and hit.content == miss.content, hit
    return hit


def refused(client, target, headers=()):
    """Ask twice for a page that must not be cached, and return the reason."""
    replies = [client.get(target, headers) for _ in range(2)]
    assert not any(reply.hit for reply in replies), replies
    return replies[-1].cache_status.detail
