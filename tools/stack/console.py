"""The web console of a private site, behind a login of its own."""

import base64
import hashlib
import secrets

from .site import Site


class Console:
    """Add `config` to Apache's before the site starts."""

    path = "/cacheaware/"
    user = "admin"

    def __init__(self, site: Site) -> None:
        self.site = site
        self.password = secrets.token_hex(8)
        digest = base64.b64encode(hashlib.sha1(self.password.encode()).digest()).decode()
        self.users = site.workspace.write("console-users", f"{self.user}:{{SHA}}{digest}\n")

    @property
    def login_rules(self) -> str:
        return f'AuthType Basic\nAuthName CacheAware\nAuthUserFile "{self.users}"\n'

    @property
    def config(self) -> str:
        return (
            f"\n<Location {self.path.rstrip('/')}>\nSetHandler cacheaware-console\n"
            f"{self.login_rules}Require valid-user\n</Location>\n"
        )

    @property
    def login(self) -> dict[str, str]:
        """The header that logs a request in."""
        token = base64.b64encode(f"{self.user}:{self.password}".encode()).decode()
        return {"Authorization": f"Basic {token}"}

    @property
    def url(self) -> str:
        """With the login in it."""
        return self.site.url(self.path).replace("://", f"://{self.user}:{self.password}@")
