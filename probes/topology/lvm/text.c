#include "probes/topology/lvm/text.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#define SECTOR_BYTES 512
#define MARKS "{}[]"
#define SPACES " \t\r\n=,"

/* A word, a quoted string without its quotes, or one of MARKS. */
struct token {
    const char *text;
    size_t length;
    char mark; /* 0 for a word or a string */
};

/* Moves *at past the next token. At the end of the text that is a closing brace, for ever. */
static struct token next_token(const char **at)
{
    const char *c = *at + strspn(*at, SPACES);
    while (*c == '#') {
        c += strcspn(c, "\n");
        c += strspn(c, SPACES);
    }
    struct token token = {.text = c};
    if (strchr(MARKS, *c)) {
        token.mark = (char)(*c ? *c++ : '}');
    } else if (*c == '"') {
        for (token.text = ++c; *c && *c != '"'; c++)
            c += c[0] == '\\' && c[1];
        token.length = (size_t)(c - token.text);
        c += *c == '"';
    } else {
        token.length = strcspn(c, MARKS SPACES "#\"");
        c += token.length;
    }
    *at = c;
    return token;
}

/* Steps over one entry of a section. Returns where its value starts, inside any brace or bracket,
 * or NULL after the last. */
static const char *next_entry(const char **at, struct token *key)
{
    *key = next_token(at);
    if (key->mark)
        return NULL;
    const char *value = *at;
    char mark = next_token(at).mark;
    if (mark != '{' && mark != '[')
        return value;
    value = *at;
    for (size_t depth = 1; depth > 0 && **at;) {
        mark = next_token(at).mark;
        if (mark)
            depth = mark == '{' || mark == '[' ? depth + 1 : depth - 1;
    }
    return value;
}

/* "" if there is none, which is a section with nothing in it. */
static const char *find_token(const char *section, struct token wanted)
{
    struct token key;
    for (const char *value; (value = next_entry(&section, &key));)
        if (key.length == wanted.length && memcmp(key.text, wanted.text, key.length) == 0)
            return value;
    return "";
}

static const char *find(const char *section, const char *key)
{
    return find_token(section, (struct token){.text = key, .length = strlen(key)});
}

static uint64_t number_of(struct token token)
{
    return isdigit((unsigned char)token.text[0]) ? strtoull(token.text, NULL, 10) : 0;
}

static uint64_t find_number(const char *section, const char *key)
{
    const char *value = find(section, key);
    return number_of(next_token(&value));
}

static void find_uuid(const char *section, char uuid[LVM_UUID_CHARS + 1])
{
    const char *value = find(section, "id");
    struct token token = next_token(&value);
    size_t used = 0;
    for (size_t i = 0; i < token.length && used < LVM_UUID_CHARS; i++)
        if (token.text[i] != '-')
            uuid[used++] = token.text[i];
    uuid[used] = '\0';
}

static const char *find_volume(const char *volumes, const char *uuid)
{
    struct token name;
    for (const char *volume; (volume = next_entry(&volumes, &name));) {
        char found[LVM_UUID_CHARS + 1];
        find_uuid(volume, found);
        if (strncmp(found, uuid, LVM_UUID_CHARS) == 0)
            return volume;
    }
    return "";
}

static bool lists(const char *list, const char *word)
{
    for (struct token token; !(token = next_token(&list)).mark;)
        if (token.length == strlen(word) && memcmp(token.text, word, token.length) == 0)
            return true;
    return false;
}

bool lvm_text_partial(const char *text)
{
    struct token name;
    const char *physical_volumes = find(next_entry(&text, &name) ?: "", "physical_volumes");
    for (const char *each; (each = next_entry(&physical_volumes, &name));)
        if (lists(find(each, "flags"), "MISSING"))
            return true;
    return false;
}

bool lvm_text_striped(const char *text, const char *uuid, struct striped_segment *segment)
{
    struct token name;
    const char *group = next_entry(&text, &name);
    if (!group)
        return false;
    const char *first = find(find_volume(find(group, "logical_volumes"), uuid), "segment1");
    const char *physical_volumes = find(group, "physical_volumes");
    const char *stripes = find(first, "stripes");
    uint64_t extent_bytes = find_number(group, "extent_size") * SECTOR_BYTES;
    *segment = (struct striped_segment){
        .chunk_bytes = find_number(first, "stripe_size") * SECTOR_BYTES,
        .size_bytes = find_number(first, "extent_count") * extent_bytes,
    };
    for (; segment->count < MAX_SLOTS && !(name = next_token(&stripes)).mark; segment->count++) {
        const char *physical = find_token(physical_volumes, name);
        find_uuid(physical, segment->stripes[segment->count].uuid);
        segment->stripes[segment->count].offset_bytes =
            find_number(physical, "pe_start") * SECTOR_BYTES +
            number_of(next_token(&stripes)) * extent_bytes;
    }
    return segment->count >= 2 && segment->count == find_number(first, "stripe_count") &&
           segment->chunk_bytes > 0 && segment->size_bytes > 0;
}
