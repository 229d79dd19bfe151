"""Random edits, each of which can be made through WordPress or by plain SQL."""

import itertools
from datetime import timedelta

from .content import RECOUNT, START, insert, post_row, prose

# How often each kind is drawn. The last three change every page.
WEIGHTS = {
    "text": 10, "title": 5, "comment": 5, "moderate": 3, "rename_term": 3, "rename_author": 3,
    "retag": 3, "date": 2, "status": 2, "author": 2, "slug": 1, "password": 1, "publish": 2,
    "delete": 1, "several": 1, "sticky": 0.3, "setting": 0.3, "menu": 0.3,
}


class Editor:
    """A method for each kind returns the call to WordPress, and the SQL that does much the same."""

    def __init__(self, blog, content, random, favourites):
        """Most edits go to the favourites: the posts whose own pages are compared."""
        self._blog = blog
        self._content = content
        self._random = random
        self._favourites = list(favourites)
        self._posts = list(content.posts)
        self._serial = itertools.count(1)

    def plan(self, count, routes):
        """Pairs of kind and route: every pair once if there is room, and the rest by weight."""
        pairs = list(itertools.product(WEIGHTS, routes))
        weights = [WEIGHTS[kind] for kind, _ in pairs]
        plan = pairs if count >= len(pairs) else []
        plan = plan + self._random.choices(pairs, weights, k=count - len(plan))
        return self._random.sample(plan, count)

    def edit(self, kind, route):
        """Make an edit, and describe it."""
        among = self._favourites if self._random.random() < 0.7 else self._posts
        post = self._random.choice(among)
        call, sql = getattr(self, f"_{kind}")(post)
        if route == "sql":
            self._blog.sql(f"BEGIN; {sql}; COMMIT;".replace(";;", ";"))
            return sql
        self._blog.call(*call)
        return repr(call)

    def _words(self, count=3):
        return f"{prose(self._random, count)} {next(self._serial)}"

    def _some_date(self):
        """No two are equal, so that listings have one order."""
        days = self._random.randrange(len(self._content.posts))
        return str(START + timedelta(days=days, seconds=next(self._serial)))

    def _of(self, post, query, otherwise):
        rows = self._blog.sql(query.format(post))
        return int(self._random.choice(rows)[0]) if rows else otherwise

    @staticmethod
    def _update(post, **fields):
        assignments = ", ".join(f"{name} = {value!r}" for name, value in fields.items())
        sql = f"UPDATE wp_posts SET {assignments} WHERE ID = {post}"
        return ("wp_update_post", {"ID": post, **fields}, True), sql

    def _text(self, post):
        return self._update(post, post_content=self._words(30))

    def _title(self, post):
        return self._update(post, post_title=self._words())

    def _date(self, post):
        date = self._some_date()
        return self._update(post, post_date=date, post_date_gmt=date)

    def _author(self, post):
        return self._update(post, post_author=self._random.choice(self._content.authors))

    def _slug(self, post):
        return self._update(post, post_name=f"moved-{next(self._serial)}")

    def _password(self, post):
        return self._update(post, post_password="secret")

    def _status(self, post):
        hidden = "SELECT ID FROM wp_posts WHERE post_status <> 'publish' AND post_type = 'post'"
        if other := self._of(post, hidden, None):
            return self._update(other, post_status="publish")
        return self._update(post, post_status=self._random.choice(["draft", "private"]))

    def _publish(self, _):
        number = 1_000_000 + 1000 * next(self._serial)  # clear of the numbers given to revisions
        row = post_row(self._random, number, self._content.authors[0], self._some_date())
        category = self._random.choice(self._content.categories)
        link = {"object_id": number, "term_taxonomy_id": category}
        fields = row | {"ID": 0, "post_status": "publish", "post_category": [category]}
        sql = insert("posts", [row]) + insert("term_relationships", [link]) + RECOUNT
        return ("wp_insert_post", fields, True), sql

    def _delete(self, post):
        self._posts.remove(post)
        self._favourites = [one for one in self._favourites if one != post] or self._posts[:1]
        return ("wp_delete_post", post, True), f"DELETE FROM wp_posts WHERE ID = {post}"

    def _several(self, post):
        sql = (f"UPDATE wp_posts SET post_content = CONCAT('{self._words()} ', post_content)"
               f" WHERE ID BETWEEN {post - 3} AND {post + 3}")
        return ("query", sql), sql

    def _comment(self, post):
        date = self._some_date()
        row = {"comment_post_ID": post, "comment_author": "Reader", "comment_approved": "1",
               "comment_content": self._words(), "comment_date": date, "comment_date_gmt": date}
        return ("wp_insert_comment", row), insert("comments", [row])

    def _moderate(self, _):
        among = ",".join(map(str, self._favourites))
        query = "SELECT comment_ID FROM wp_comments WHERE comment_post_ID IN ({})"
        comment = self._of(among, query, self._of(None, "SELECT comment_ID FROM wp_comments", None))
        where = f"WHERE comment_ID = {comment}"
        state = self._blog.sql(f"SELECT comment_approved FROM wp_comments {where}")
        approved = "0" if state == [["1"]] else "1"
        sql = f"UPDATE wp_comments SET comment_approved = '{approved}' {where}"
        return ("wp_set_comment_status", comment, approved), sql

    def _retag(self, post):
        tag = self._random.choice(self._content.tags)
        sql = (f"DELETE FROM wp_term_relationships WHERE object_id = {post}"
               f" AND term_taxonomy_id >= {self._content.tags[0]};")
        link = insert("term_relationships", [{"object_id": post, "term_taxonomy_id": tag}])
        return ("wp_set_object_terms", post, [tag], "post_tag"), sql + link

    def _rename_term(self, post):
        query = "SELECT term_taxonomy_id FROM wp_term_relationships WHERE object_id = {}"
        term, name = self._of(post, query, self._content.tags[0]), self._words(1)
        taxonomy = "post_tag" if term in self._content.tags else "category"
        sql = f"UPDATE wp_terms SET name = '{name}' WHERE term_id = {term}"
        return ("wp_update_term", term, taxonomy, {"name": name}), sql

    def _rename_author(self, post):
        user = self._of(post, "SELECT post_author FROM wp_posts WHERE ID = {}", 1)
        name = self._words(1)
        sql = f"UPDATE wp_users SET display_name = '{name}' WHERE ID = {user}"
        return ("wp_update_user", {"ID": user, "display_name": name}), sql

    def _sticky(self, post):
        value = f"a:1:{{i:0;i:{post};}}"
        sql = f"UPDATE wp_options SET option_value = '{value}' WHERE option_name = 'sticky_posts'"
        return ("stick_post", post), sql

    def _setting(self, _):
        name = self._words()
        sql = f"UPDATE wp_options SET option_value = '{name}' WHERE option_name = 'blogname'"
        return ("update_option", "blogname", name), sql

    def _menu(self, _):
        """The theme's menu lists the pages."""
        page = self._of(None, "SELECT ID FROM wp_posts WHERE post_name = 'about'", None)
        return self._update(page, post_title=self._words(1))
