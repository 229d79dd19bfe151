#include "core/field.h"
#include "tests/fuzz/fuzz.h"

static void check(const apr_array_header_t *members, bool keyed)
{
    if (members)
        CA_EACH (const ca_field_member, member, members) {
            bool has_text = member->type == CA_FIELD_STRING || member->type == CA_FIELD_TOKEN;
            REQUIRE((member->key != NULL) == keyed && (member->text != NULL) == has_text);
            REQUIRE(!member->text || !strpbrk(member->text, "\r\n"));
        }
}

void fuzz(const char *data, size_t size, apr_pool_t *pool)
{
    (void)size;
    check(ca_field_parse_list(data, pool), false);
    check(ca_field_parse_dictionary(data, pool), true);
}
