"""The packages and make install, each on a throw-away copy of this machine with its own systemd."""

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
        shell(f"git clone --quiet {CHECKOUT.as_uri()} clone && make -C clone deb", workspace.path)
        yield workspace.path / "clone/build/deb"


@pytest.fixture
def machine():
    """Debian's Apache and PHP-FPM, running as their packages leave them."""
    if not account.IS_ROOT or subprocess.run(["unshare", "--mount", "--net", "true"]).returncode:
        pytest.skip("needs root, and namespaces")
    with Workspace() as workspace:
        made = Machine(workspace)
        made.install("apache2", "php-fpm")
        made.run("a2enmod proxy_fcgi rewrite; a2enconf 'php*-fpm'; systemctl restart apache2")
        made.path("/var/www/html/page.php").write_text(PAGE)
        yield made


def get(machine, target="/page.php", options=""):
    """Its Cache-Status and its body."""
    reply = machine.run(f"curl -sSf -i {options} http://localhost{target}")
    head, _, body = reply.partition("\n\n")
    return "".join(re.findall(r"Cache-Status: (.*)", head)), body


def store_a_page(machine):
    machine.path("/etc/apache2/conf-enabled/site.conf").write_text(
        "<IfModule cacheaware_module>\nCacheAware On\n</IfModule>\n")
    machine.run("a2enmod cacheaware; systemctl restart apache2")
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
    config.write_text("quota 1M\n")
    machine.run("systemctl reload cacheaware")
    wait_until(lambda: "quota of 1.0 MiB" in machine.run("cachectl status"), "the new quota")
    assert daemon_id(machine) == process
    assert "0 problems" in machine.run("cachectl doctor")
    return get(machine)[1]


def test_the_packages_are_lintian_clean(packages):
    assert shell("lintian --fail-on error,warning --allow-root *.changes", packages) == ""


def test_the_packages_install_upgrade_with_the_cache_kept_and_go(packages, machine):
    machine.copy(sorted(packages.glob("*.deb")), "/srv/first")
    machine.run(f"{APT} install /srv/first/*.deb")
    store_a_page(machine)
    body = check_the_service(machine)
    exposure = machine.run("systemd-analyze security --offline=true "
                           "/lib/systemd/system/cacheaware.service")
    assert float(re.search(r"Overall exposure level.*?: ([\d.]+)", exposure)[1]) < 2

    process = daemon_id(machine)
    machine.run(r"""
        mkdir /srv/next && cd /srv/next
        for deb in /srv/first/*.deb; do
            dpkg-deb --raw-extract "$deb" tree
            sed -i -E 's/^(Version: .*)/\1+next/; s/\(= ([^)]*)\)/(= \1+next)/g' tree/DEBIAN/control
            dpkg-deb -Znone --build tree . && rm -r tree
        done
    """ + f"{APT} install ./*.deb")
    assert daemon_id(machine) not in (None, process) and is_hit(machine, body)
    assert machine.path("/etc/cacheaware/cachemgrd.conf").read_text() == "quota 1M\n"

    names = "cacheaware libapache2-mod-cacheaware php-cacheaware"
    machine.run(f"{APT} remove {names}")
    assert get(machine)[0] == "" and machine.path("/var/cache/cacheaware/pages").exists()
    machine.run(f"{APT} purge {names}")
    assert machine.run("find /etc /usr/share /usr/sbin /var/cache -xdev -name '*cacheaware*'"
                       " -not -path '/var/cache/apt/*'") == ""


def test_debians_wordpress_is_cached_by_the_readmes_commands(packages, machine):
    machine.install("mariadb-server", "wordpress", "wordpress-theme-twentytwentythree")
    machine.copy([WORDPRESS_FILES / "install.php"], "/srv")
    machine.copy([WORDPRESS_FILES / "offline.php"], "/var/lib/wordpress/wp-content/mu-plugins")
    machine.path("/etc/wordpress/config-default.php").write_text("""<?php
        foreach (['DB_NAME', 'DB_USER', 'DB_PASSWORD'] as $name) { define($name, 'blog'); }
        define('WP_CONTENT_DIR', '/var/lib/wordpress/wp-content');
        define('WP_HOME', 'http://localhost');
        define('WP_SITEURL', 'http://localhost');
        define('WP_HTTP_BLOCK_EXTERNAL', true);
        define('DISABLE_WP_CRON', true);""")
    machine.run("""
        chown -R www-data: /var/lib/wordpress/wp-content/mu-plugins
        mysql -e "CREATE DATABASE blog; GRANT ALL ON blog.* TO blog@localhost IDENTIFIED BY 'blog'"
        echo password | HTTP_HOST=localhost php /srv/install.php /usr/share/wordpress admin
        sed -i 's|/var/www/html|/usr/share/wordpress|' /etc/apache2/sites-available/000-default.conf
        systemctl restart 'php*-fpm'
    """)
    machine.copy(sorted(packages.glob("*.deb")), "/srv/deb")

    machine.run(f"{APT} install /srv/deb/*.deb; cacheaware-wordpress /usr/share/wordpress")
    wait_until(lambda: "hit" in get(machine, "/")[0], "a hit on the home page")
    assert "bypass" in get(machine, "/", "--cookie wordpress_logged_in_1=x")[0]
    machine.run("""HTTP_HOST=localhost runuser -u www-data -- php -r '
        require "/usr/share/wordpress/wp-load.php";
        wp_insert_post(["post_title" => "Early rhubarb", "post_status" => "publish"]);'""")
    wait_until(lambda: "Early rhubarb" in get(machine, "/")[1], "the new post")

    with pytest.raises(StackError, match="it has no wp-settings.php"):
        machine.run("cacheaware-wordpress /var/www/html")
    machine.run("cacheaware-wordpress --off /usr/share/wordpress")
    wait_until(lambda: get(machine, "/")[0] == "", "the cache to be off")


def test_make_install_serves_a_system_without_the_packages(machine):
    sources = [path for path in CHECKOUT.iterdir() if not path.name.startswith(".")]
    machine.copy([path for path in sources if path.name != "build"], "/srv/source")
    machine.copy([path for path in BUILD.iterdir() if path.is_file() or path.name == "objects"],
                 "/srv/source/build")
    install = "make -C /srv/source install; systemctl daemon-reload; systemctl restart cacheaware"
    machine.run(install)
    store_a_page(machine)
    body = check_the_service(machine)
    assert "explain" in machine.path("/usr/local/share/man/man1/cachectl.1").read_text()

    machine.run(f"{install}; systemctl restart apache2")
    assert is_hit(machine, body)
    assert machine.path("/etc/cacheaware/cachemgrd.conf").read_text() == "quota 1M\n"

    assert "a2dismod" in machine.attempt("make -C /srv/source uninstall").stdout
    machine.run("systemctl stop cacheaware; a2dismod cacheaware; make -C /srv/source uninstall")
    machine.run("systemctl restart apache2")
    assert get(machine)[0] == ""
    folders = "/usr/local/*bin /usr/local/share /usr/local/lib/systemd /usr/lib/apache2"
    assert machine.run(f"find {folders} -name '*cache[acm][wtg]*' -o -name 'wcc*'") == ""


@pytest.mark.parametrize("typed, offered", [
    ("cachectl ex", ["explain"]),
    ("cachectl --root /x purge --so", ["--soft"]),
    ("cachectl status --so", []),
    ("cachectl explain --coo", ["--cookie"]),
    ("cachemgrd --min", ["--min-free"]),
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
