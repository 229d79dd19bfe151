"""What is compared with what, under which load, and the targets. A trial is one table."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Callable, Literal, Sequence

from contenders import (
    FAST_PATH, ONE_PROCESS, RULES_IN_CONFIG, TUNED, Stage, Subject, Workload, cache_disk,
    cacheaware, fragments, nginx, static_file, varnish, wordpress,
)
from load import Load
from stack.wordpress import CACHE_CONFIG

# "added CPU" is what is spent outside PHP and the database beyond the baseline's, as a share of
# the baseline's whole request. PHP's own time varies by far more than the cache adds.
Measure = Literal["CPU", "speed", "p99", "added CPU"]


@dataclass(frozen=True)
class Contender:
    name: str
    title: str
    start: Callable[[Stage], Subject]


@dataclass(frozen=True)
class Target:
    """Speed must reach its bound; the other measures must stay within theirs."""

    contender: str
    baseline: str
    measure: Measure
    bound: float


@dataclass(frozen=True)
class Trial:
    name: str
    title: str
    workload: Workload
    contenders: Sequence[Contender]
    columns: Sequence[tuple[Measure, str]]  # ratios, each to a baseline
    targets: Sequence[Target] = ()


CHECKED = Contender("cacheaware", "CacheAware, access checks", partial(cacheaware, ""))
FAST = Contender("fastpath", "Debian's processes and FastPath", partial(cacheaware, FAST_PATH))
ROOMY = Contender("roomy", "The same, one process", partial(cacheaware, ONE_PROCESS))
BEST = Contender("tuned", "One process and FastPath", partial(cacheaware, TUNED))
WORKER = Contender("worker", "CacheAware, worker MPM", partial(cacheaware, "", mpm="worker"))
STATIC = Contender("static", "Apache, static file", static_file)
CACHE_DISK = Contender("cache-disk", "mod_cache_disk", cache_disk)
VARNISH = Contender("varnish", "Varnish", varnish)
NGINX = Contender("nginx", "nginx proxy_cache", nginx)
PROXIES = (VARNISH, CHECKED, ROOMY, BEST, NGINX)

BY_PROXIES: list[tuple[Measure, str]] = [("CPU", "varnish"), ("CPU", "nginx")]
BEAT_PROXIES = [
    Target("cacheaware", "varnish", "CPU", 1),
    Target("roomy", "varnish", "CPU", 1),
    Target("tuned", "nginx", "CPU", 1),
]

GZIP = Load({"Accept-Encoding": "gzip"})
# One connection keeps the core busy with PHP. More would leave more work unfinished, and so
# uncounted, when the turn ends, which would flatter the cache.
ONE_BY_ONE = replace(GZIP, connections=1)
WITH_COOKIE = replace(ONE_BY_ONE, headers={**GZIP.headers, "Cookie": "login=1"})


def _blog(name: str, title: str, config: str, status: str, load: Load = GZIP) -> Contender:
    return Contender(name, title, partial(wordpress, config, status, load))


def _assembly(name: str, title: str, load: Load) -> Trial:
    return Trial(
        name, title, Workload(load=load),
        [Contender("whole", "One page", partial(cacheaware, "")),
         Contender("parts", "Five fragments", partial(fragments, "")),
         Contender("parts-fast", "Five fragments, FastPath", partial(fragments, FAST_PATH))],
        [("CPU", "whole")], [Target("parts", "whole", "CPU", 2)],
    )


def trials(pages: int) -> list[Trial]:
    return [
        Trial("1k", "A small page", Workload(9), PROXIES, BY_PROXIES, BEAT_PROXIES),
        Trial(
            "10k", "A page", Workload(), [CACHE_DISK, STATIC, *PROXIES, FAST, WORKER],
            [("CPU", "static"), ("CPU", "cache-disk"), *BY_PROXIES],
            [Target("cacheaware", "static", "CPU", 0.7),
             Target("cacheaware", "cache-disk", "CPU", 0.55), *BEAT_PROXIES],
        ),
        Trial("100k", "A large page", Workload(950), PROXIES, BY_PROXIES, BEAT_PROXIES),
        _assembly("fragments", "A page that the module assembles", Load()),
        _assembly("fragments-gzip", "The same with gzip", GZIP),
        Trial(
            "wordpress", "WordPress's home page, with gzip and the usual .htaccess", Workload(),
            [_blog("wp-miss", "A miss, stored", CACHE_CONFIG, "stored",
                   replace(ONE_BY_ONE, draw="each")),
             _blog("wp-bypass", "A bypass", CACHE_CONFIG, "bypass", WITH_COOKIE),
             _blog("wp-uncached", "No cache", "", "", ONE_BY_ONE),
             _blog("wp-cached", "A hit, access checks", CACHE_CONFIG, "hit"),
             _blog("wp-fastpath", "A hit, FastPath", CACHE_CONFIG + FAST_PATH, "hit"),
             _blog("wp-plain", "The same with no .htaccess",
                   CACHE_CONFIG + FAST_PATH + RULES_IN_CONFIG, "hit")],
            [("speed", "wp-uncached")],
            [Target("wp-cached", "wp-uncached", "speed", 500),
             Target("wp-fastpath", "wp-plain", "CPU", 1.1),
             Target("wp-miss", "wp-uncached", "added CPU", 0.03),
             Target("wp-bypass", "wp-uncached", "added CPU", 0.03)],
        ),
        Trial(
            "zipf", f"{pages:,} pages by Zipf's law, with 100 purges a second",
            Workload(load=Load(draw="zipf", pages=pages)), [CHECKED, VARNISH, BEST],
            [("speed", "varnish"), ("p99", "varnish")],
            [Target("tuned", "varnish", "speed", 1), Target("tuned", "varnish", "p99", 1)],
        ),
        Trial("http2", "TLS and HTTP/2, four streams a connection", Workload(load=Load(http2=True)),
              [STATIC, CHECKED, BEST, NGINX], [("CPU", "static"), ("CPU", "nginx")]),
        Trial("single", "One request a connection", Workload(load=Load({"Connection": "close"})),
              PROXIES, BY_PROXIES),
        Trial("crowd", "5,000 connections", Workload(load=Load(connections=5000)),
              [VARNISH, BEST, NGINX], BY_PROXIES),
    ]
