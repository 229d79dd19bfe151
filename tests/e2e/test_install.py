"""make install and then the packages, on a throw-away copy of this machine with its own systemd.

The tests share the machine, and run in the order of this file.
"""

import json
import re
import subprocess

import pytest

from stack import account
from stack.errors import StackError
from stack.machine import Machine
from stack.packages import CHECKOUT
from stack.wordpress import FILES as WORDPRESS_FILES
from stack.workspace import BUILD, Workspace
from support import wait_until

PAGE = "<?php header('CacheAware-Refresh: N'); echo 'made at ', hrtime(true);"
APT = "apt-get --yes --quiet --no-install-recommends"
QUICKLY = "DEB_BUILD_OPTIONS=noopt DEB_CFLAGS_APPEND=-g0 DPKG_DEB_COMPRESSOR_LEVEL=0"
MANUALS = {"cachectl": 1, "wcc": 1, "cachemgrd": 8, "cacheaware-wordpress": 8}
SITES = """
<IfModule cacheaware_module>
    <Directory /var/www/html>
        CacheAware On
    </Directory>
</IfModule>
Listen 8080
<VirtualHost *:8080>
    DocumentRoot /usr/share/wordpress
</VirtualHost>
"""


def shell(script, folder):
    done = subprocess.run(script, shell=True, cwd=folder, text=True, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT)
    assert done.returncode == 0, done.stdout[-4000:]
    return done.stdout


@pytest.fixture(scope="module")
def packages():
    """The folder of the packages, built from a clone of the last commit."""
    if not (CHECKOUT / ".git").exists():
        pytest.skip("needs a git checkout")
    with Workspace() as workspace:
        shell(f"git clone --quiet {CHECKOUT.as_uri()} clone && {QUICKLY} make -C clone deb",
              workspace.path)
        yield workspace.path / "clone/build/deb"


@pytest.fixture(scope="module")
def machine():
    """Debian's Apache and PHP-FPM, running as their packages leave them."""
    if not account.IS_ROOT or subprocess.run(["unshare", "--mount", "--net", "true"]).returncode:
        pytest.skip("needs root, and namespaces")
    with Workspace() as workspace:
        made = Machine(workspace)
        made.run("rm -f /var/lib/man-db/auto-update")  # or each installation indexes the man pages
        made.install("apache2", "php-fpm", "mariadb-server", "wordpress",
                     "wordpress-theme-twentytwentythree")
        made.path("/etc/apache2/conf-enabled/sites.conf").write_text(SITES)
        made.path("/var/www/html/page.php").write_text(PAGE)
        made.run("a2enmod proxy_fcgi rewrite; a2enconf 'php*-fpm'; systemctl restart apache2")
        yield made


@pytest.fixture(scope="module")
def installed(packages, machine):
    """The machine with the packages."""
    machine.copy(sorted(packages.glob("*.deb")), "/srv/first")
    machine.run(f"{APT} install /srv/first/*.deb")
    return machine


def get(machine, target="/page.php", options=""):
    """Its Cache-Status and its body."""
    reply = machine.run(f"curl -sSf -i {options} http://localhost{target}")
    head, _, body = reply.partition("\n\n")
    return "".join(re.findall(r"Cache-Status: (.*)", head)), body


def store_a_page(machine):
    status, body = get(machine)
    assert "stored" in status and is_hit(machine, body)
    return body


def is_hit(machine, body):
    status, served = get(machine)
    return "hit" in status and served == body


def daemon_id(machine):
    return json.loads(machine.run("cachectl --json status"))["daemon"]["pid"]


def check_the_service(machine):
    """In its sandbox it takes a notice from the queue, rebuilds the page, and reloads."""
    old = get(machine)[1]
    machine.run("cachectl notify 'page.php!.html:N'")
    wait_until(lambda: get(machine)[1] != old, "the page to be rebuilt")
    counters = json.loads(machine.run("cachectl --json status"))["counters"]
    assert counters["regenerations"] == counters["notices"] == 1

    process, config = daemon_id(machine), machine.path("/etc/cacheaware/cachemgrd.conf")
    config.write_text("quota lots\n")
    assert machine.attempt("systemctl reload cacheaware").returncode != 0
    config.write_text("quota 1G\n")
    machine.run("systemctl reload cacheaware")
    wait_until(lambda: f"quota_bytes {1 << 30}\n" in machine.run("cachectl metrics"), "the quota")
    assert daemon_id(machine) == process
    assert "0 problems" in machine.run("cachectl doctor")
    return get(machine)[1]


def check_the_programs(machine, prefix):
    for name, section in MANUALS.items():
        manual = machine.run(f"{name} --version; zcat -f {prefix}/share/man/man{section}/{name}.*")
        assert "\\-\\-help" in manual
    folder = machine.path(f"{prefix}/share/bash-completion/completions")
    assert all((folder / name).exists() for name in ("cachectl", "cachemgrd", "wcc"))


def test_make_install_serves_a_system_without_the_packages(machine):
    sources = [path for path in CHECKOUT.iterdir() if not path.name.startswith(".")]
    machine.copy([path for path in sources if path.name != "build"], "/srv/source")
    built = [path for path in BUILD.iterdir() if path.name in ("objects", "generated")]
    machine.copy(built, "/srv/source/build")
    install = "make -C /srv/source install; systemctl daemon-reload; systemctl restart cacheaware"
    machine.run(f"{install}; a2enmod cacheaware; systemctl restart apache2")
    store_a_page(machine)
    body = check_the_service(machine)
    check_the_programs(machine, "/usr/local")

    machine.run(install)
    assert "Apache still runs the module that was replaced" in machine.run("cachectl doctor")
    machine.run("systemctl restart apache2")
    assert is_hit(machine, body)
    assert machine.path("/etc/cacheaware/cachemgrd.conf").read_text() == "quota 1G\n"

    wait_until(lambda: machine.attempt("rm -r /var/cache/cacheaware").returncode == 0, "no root")
    wait_until(lambda: machine.attempt("cachectl doctor").returncode == 0, "a new daemon", 60)
    wait_until(lambda: "hit" in get(machine)[0], "a hit in the new root")

    assert "a2dismod" in machine.attempt("make -C /srv/source uninstall").stdout
    machine.run("""
        systemctl stop cacheaware; a2dismod --purge cacheaware; make -C /srv/source uninstall
        systemctl daemon-reload; systemctl restart apache2
        rm -r /etc/cacheaware /var/cache/cacheaware /srv/source
    """)
    assert get(machine)[0] == ""
    folders = "/usr/local/*bin /usr/local/share /usr/local/lib/systemd /usr/lib/apache2"
    assert machine.run(f"find {folders} -name '*cache[acm][wtg]*' -o -name 'wcc*'") == ""


def test_the_packages_depend_on_what_the_build_installs():
    control = (CHECKOUT / "debian/control").read_text()
    declared = re.findall(r"(?m)^ ([\w.+-]+)", control[:control.index("Standards-Version")])
    lines = re.findall(r"(?m)^build +install +(.*)", (CHECKOUT / "tools/packages.list").read_text())
    essential = {"gcc", "libc6-dev", "make"}
    assert set(declared) - {"debhelper-compat"} == set(" ".join(lines).split()) - essential


def test_the_packages_are_lintian_clean(packages):
    assert shell("lintian --fail-on error,warning --allow-root *.changes", packages) == ""


def test_the_packages_enable_the_module_and_start_the_service(installed):
    store_a_page(installed)
    check_the_service(installed)
    check_the_programs(installed, "/usr")
    exposure = installed.run("systemd-analyze security --offline=true "
                             "/lib/systemd/system/cacheaware.service")
    assert float(re.search(r"Overall exposure level.*?: ([\d.]+)", exposure)[1]) < 2


def test_debians_wordpress_is_cached_by_the_readmes_commands(installed):
    machine, home = installed, ":8080/"
    machine.copy([WORDPRESS_FILES / "install.php"], "/srv")
    machine.copy([WORDPRESS_FILES / "offline.php"], "/var/lib/wordpress/wp-content/mu-plugins")
    machine.path("/etc/wordpress/config-default.php").write_text("""<?php
        foreach (['DB_NAME', 'DB_USER', 'DB_PASSWORD'] as $name) { define($name, 'blog'); }
        define('WP_CONTENT_DIR', '/var/lib/wordpress/wp-content');
        define('WP_HOME', 'http://localhost:8080');
        define('WP_SITEURL', 'http://localhost:8080');
        define('WP_HTTP_BLOCK_EXTERNAL', true);
        define('DISABLE_WP_CRON', true);""")
    machine.run("""
        chown -R root: /var/lib/wordpress/wp-content
        mysql -e "CREATE DATABASE blog; GRANT ALL ON blog.* TO blog@localhost IDENTIFIED BY 'blog'"
        echo password | HTTP_HOST=localhost php /srv/install.php /usr/share/wordpress admin
        systemctl restart 'php*-fpm'
    """)

    machine.run("umask 077; cacheaware-wordpress /usr/share/wordpress")
    wait_until(lambda: "hit" in get(machine, home)[0], "a hit on the home page")
    assert "bypass" in get(machine, home, "--cookie wordpress_logged_in_1=x")[0]
    machine.run("""HTTP_HOST=localhost runuser -u www-data -- php -r '
        require "/usr/share/wordpress/wp-load.php";
        wp_insert_post(["post_title" => "Early rhubarb", "post_status" => "publish"]);'""")
    wait_until(lambda: "Early rhubarb" in get(machine, home)[1], "the new post")

    with pytest.raises(StackError, match="it has no wp-settings.php"):
        machine.run("cacheaware-wordpress /var/www/html")
    machine.run("cacheaware-wordpress --off /usr/share/wordpress")
    wait_until(lambda: get(machine, home)[0] == "", "the cache to be off")


def test_the_packages_upgrade_with_the_cache_kept_and_go(installed):
    machine, config = installed, installed.path("/etc/cacheaware/cachemgrd.conf")
    config.write_text("quota 2G\n")
    body, process = get(machine)[1], daemon_id(machine)
    machine.run(r"""
        mkdir /srv/next && cd /srv/next
        for deb in /srv/first/*.deb; do
            dpkg-deb --raw-extract "$deb" tree
            sed -i -E 's/^(Version: .*)/\1+next/; s/\(= ([^)]*)\)/(= \1+next)/g' tree/DEBIAN/control
            dpkg-deb -Znone --build tree . && rm -r tree
        done
        dpkg --install *.deb
    """)
    assert daemon_id(machine) not in (None, process) and is_hit(machine, body)
    assert config.read_text() == "quota 2G\n"
    assert "replaced" not in machine.run("cachectl doctor")

    names = "cacheaware libapache2-mod-cacheaware php-cacheaware"
    machine.run(f"dpkg --remove {names}")
    assert get(machine)[0] == "" and machine.path("/var/cache/cacheaware/pages").exists()
    machine.run(f"dpkg --purge {names}")
    assert machine.run("find /etc /usr/share /usr/sbin /var/cache -xdev -name '*cacheaware*'"
                       " -not -path '/var/cache/apt/*'") == ""


@pytest.mark.parametrize("typed, offered", [
    ("cachectl ex", ["explain"]),
    ("cachectl --root /x purge --so", ["--soft"]),
    ("cachectl status --so", []),
    ("cachectl explain --coo", ["--cookie"]),
    ("cachemgrd --min", ["--min-free"]),
    ("wcc --d", ["--dot"]),
])
def test_completion_offers_commands_and_their_own_options(typed, offered):
    script = f"""
        source {CHECKOUT}/system/completion.bash
        COMP_WORDS=({typed}) COMP_CWORD={typed.count(" ")}
        _cacheaware {BUILD}/"${{COMP_WORDS[0]}}" "${{COMP_WORDS[-1]}}" "${{COMP_WORDS[-2]}}"
        echo "${{COMPREPLY[@]}}"
    """
    done = subprocess.run(["bash", "-c", script], capture_output=True, text=True, check=True)
    assert done.stdout.split() == offered
