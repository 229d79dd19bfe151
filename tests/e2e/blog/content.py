"""A site's worth of posts, put straight into the database."""

from datetime import datetime, timedelta

FIRST_ID = 1000  # of posts, terms and users alike
START = datetime(2015, 1, 1)
PER_PAGE = 10
WORDS = "bean leek kale plum pear frost spade mulch seed shed bloom root".split()


def prose(random, words):
    return " ".join(random.choices(WORDS, k=words))


def insert(table, rows):
    values = ",".join(f"({','.join(repr(value) for value in row.values())})" for row in rows)
    return f"INSERT INTO wp_{table} ({','.join(rows[0])}) VALUES {values};"


def post_row(random, number, author, date):
    times = ["post_date", "post_date_gmt", "post_modified", "post_modified_gmt"]
    dates = dict.fromkeys(times, str(date))
    blanks = dict.fromkeys(["post_excerpt", "to_ping", "pinged", "post_content_filtered"], "")
    return {
        "ID": number, "post_author": author, "post_name": f"note-{number}",
        "post_title": prose(random, 3), "post_content": prose(random, 40), **dates, **blanks,
    }


RECOUNT = """UPDATE wp_term_taxonomy t SET count = (
    SELECT COUNT(*) FROM wp_term_relationships r JOIN wp_posts p ON p.ID = r.object_id
    WHERE r.term_taxonomy_id = t.term_taxonomy_id AND p.post_status = 'publish');"""


class Content:
    """Each post has an author, a category and a tag, and every fifth a comment."""

    def __init__(self, blog, random, posts):
        self.posts = list(range(FIRST_ID, FIRST_ID + posts))
        self.authors = list(range(FIRST_ID, FIRST_ID + 8))
        self.categories = list(range(FIRST_ID, FIRST_ID + 12))
        self.tags = list(range(FIRST_ID + 100, FIRST_ID + 100 + max(16, posts // 20)))
        self._blog = blog
        blog.sql(self._users() + self._terms() + self._posts(random) + RECOUNT)

    def post_pages(self, posts=None):
        return [f"/note-{post}/" for post in posts or self.posts]

    def listings(self):
        """Every page of the home page and of each archive."""
        counts = self._blog.sql(f"""
            SELECT '', COUNT(*) FROM wp_posts WHERE post_type = 'post' AND post_status = 'publish';
            SELECT CONCAT('/', REPLACE(taxonomy, 'post_', ''), '/', slug), count
                FROM wp_terms JOIN wp_term_taxonomy USING (term_id) WHERE term_id >= {FIRST_ID};
            SELECT CONCAT('/author/writer-', post_author), COUNT(*) FROM wp_posts
                WHERE post_author >= {FIRST_ID} GROUP BY 1;
            SELECT CONCAT('/', YEAR(post_date)), COUNT(*) FROM wp_posts
                WHERE post_author >= {FIRST_ID} GROUP BY 1;""")
        return [
            f"{base}/page/{page + 1}/" if page else f"{base}/"
            for base, count in counts
            for page in range(-(-int(count) // PER_PAGE))
        ]

    def _users(self):
        return insert("users", [
            {"ID": user, "user_login": f"writer-{user}", "user_nicename": f"writer-{user}",
             "display_name": f"Writer {user}", "user_email": f"{user}@example.invalid"}
            for user in self.authors
        ])

    def _terms(self):
        kinds = dict.fromkeys(self.categories, "category") | dict.fromkeys(self.tags, "post_tag")
        return insert("terms", [
            {"term_id": term, "name": f"Topic {term}", "slug": f"topic-{term}"} for term in kinds
        ]) + insert("term_taxonomy", [
            {"term_taxonomy_id": term, "term_id": term, "taxonomy": kind, "description": ""}
            for term, kind in kinds.items()
        ])

    def _posts(self, random):
        return insert("posts", [
            post_row(random, post, random.choice(self.authors), START + timedelta(days=index))
            | {"comment_count": int(post % 5 == 0)}
            for index, post in enumerate(self.posts)
        ]) + insert("term_relationships", [
            {"object_id": post, "term_taxonomy_id": random.choice(terms)}
            for post in self.posts for terms in (self.categories, self.tags)
        ]) + insert("comments", [
            {"comment_post_ID": post, "comment_author": "Reader",
             "comment_content": prose(random, 6),
             "comment_date": str(date), "comment_date_gmt": str(date)}
            for post in self.posts[::5] for date in [START + timedelta(days=post)]
        ])
