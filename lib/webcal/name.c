#include "webcal/name.h"

static const char *skip_joints(const char *name)
{
    while (*name == '_' || *name == '-')
        name++;
    return name;
}

bool webcal_name_is(const char *one, const char *other)
{
    for (;; one++, other++) {
        one = skip_joints(one);
        other = skip_joints(other);
        if (apr_tolower(*one) != apr_tolower(*other))
            return false;
        if (!*one)
            return true;
    }
}

static int fold(const char *name, char key[static WEBCAL_LONGEST_NAME + 1])
{
    int length = 0;
    for (; *(name = skip_joints(name)) && length < WEBCAL_LONGEST_NAME; name++)
        key[length++] = (char)apr_tolower(*name);
    key[length] = '\0';
    return length;
}

const char *webcal_name_key(const char *name, apr_pool_t *pool)
{
    char key[WEBCAL_LONGEST_NAME + 1];
    fold(name, key);
    return apr_pstrdup(pool, key);
}

/* Levenshtein's, a row at a time. */
static int edit_distance(const char *one, const char *other, int other_length)
{
    int row[WEBCAL_LONGEST_NAME + 1] = {0};
    for (int column = 0; column <= other_length; column++)
        row[column] = column;
    for (; *one; one++) {
        int diagonal = row[0]++;
        for (int column = 1; column <= other_length; column++) {
            int replaced = diagonal + (*one != other[column - 1]);
            diagonal = row[column];
            row[column] = CA_MIN(replaced, CA_MIN(row[column], row[column - 1]) + 1);
        }
    }
    return row[other_length];
}

void webcal_guess_offer(webcal_guess *guess, const char *candidate)
{
    char wanted[WEBCAL_LONGEST_NAME + 1], offered[WEBCAL_LONGEST_NAME + 1];
    int length = fold(guess->wanted, wanted);
    int distance = edit_distance(wanted, offered, fold(candidate, offered));
    if (distance <= (length + 1) / 3 && length > 2 && (!guess->best || distance < guess->distance))
        *guess = (webcal_guess){guess->wanted, candidate, distance};
}

const char *webcal_guess_advice(const webcal_guess *guess, const char *otherwise, apr_pool_t *pool)
{
    return guess->best ? apr_psprintf(pool, "did you mean \"%s\"?", guess->best) : otherwise;
}
