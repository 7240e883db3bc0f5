#include "cli/scan/draw.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "cli/output.h"

#define MARGIN 10
#define ROOM (OUTPUT_COLUMNS - MARGIN)
#define BAR_ROWS 4
#define SHADES 4

static const struct glyphs {
    const char *bar[9]; /* by eighths */
    const char *shade[SHADES];
} ascii = {{" ", " ", "_", "_", ".", ".", ":", ":", "#"}, {".", ":", "+", "#"}},
  unicode = {{" ", "▁", "▂", "▃", "▄", "▅", "▆", "▇", "█"}, {"·", "░", "▒", "█"}};

static const struct glyphs *terminal_glyphs(void)
{
    static const char *const names[] = {"LC_ALL", "LC_CTYPE", "LANG"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        const char *locale = getenv(names[i]);
        if (locale && locale[0])
            return strcasestr(locale, "utf-8") || strcasestr(locale, "utf8") ? &unicode : &ascii;
    }
    return &ascii;
}

static void draw_bars(FILE *out, const double *seconds, size_t count)
{
    const struct glyphs *glyphs = terminal_glyphs();
    double top = 0;
    for (size_t i = 0; i < count; i++)
        top = fmax(top, seconds[i]);
    for (int row = BAR_ROWS - 1; top > 0 && row >= 0; row--) {
        if (row == BAR_ROWS - 1)
            fprintf(out, "%*.0f ms ", MARGIN - 4, 1000 * top);
        else
            fprintf(out, "%*s ", MARGIN - 1, row ? "" : "0");
        for (size_t i = 0; i < count; i++) {
            double eighths = round(8 * (BAR_ROWS * seconds[i] / top - row));
            fputs(glyphs->bar[(int)fmax(0, fmin(8, eighths))], out);
        }
        fputc('\n', out);
    }
}

void draw_series(FILE *out, const double *seconds, size_t count, bool keep_dips)
{
    double bars[ROOM];
    size_t each = (count + ROOM - 1) / ROOM;
    for (size_t i = 0; i < count; i++) {
        double *bar = &bars[i / each];
        *bar = i % each == 0 ? seconds[i] : (keep_dips ? fmin : fmax)(*bar, seconds[i]);
    }
    if (count > 0)
        draw_bars(out, bars, (count + each - 1) / each);
}

/* labels, unless NULL, name the rows; otherwise they are counted. */
static void draw_cells(FILE *out, const double *seconds, unsigned size, char (*labels)[MARGIN])
{
    const struct glyphs *glyphs = terminal_glyphs();
    unsigned shown = size < ROOM ? size : ROOM, width = 2 * shown <= ROOM ? 2 : 1;
    double low = INFINITY, high = 0;
    for (size_t i = 0; i < (size_t)size * size; i++) {
        low = seconds[i] > 0 ? fmin(low, seconds[i]) : low;
        high = fmax(high, seconds[i]);
    }
    /* Times that are all alike must look alike, so the scale spans at least a third. */
    low = fmin(low, high * 2 / 3);
    for (unsigned a = 0; a < shown; a++) {
        if (labels)
            fprintf(out, "%*s ", MARGIN - 1, labels[a]);
        else
            fprintf(out, "%*u ", MARGIN - 1, a);
        for (unsigned column = 0; column < shown * width; column++) {
            double value = seconds[(size_t)a * size + column / width];
            double shade = fmin(SHADES - 1, SHADES * (value - low) / (high - low));
            fputs(value > 0 ? glyphs->shade[(int)shade] : " ", out);
        }
        fputc('\n', out);
    }
    fprintf(out, "%*s%s %.1f ms to %s %.1f ms", MARGIN, "", glyphs->shade[0], 1000 * low,
            glyphs->shade[SHADES - 1], 1000 * high);
    if (shown < size)
        fprintf(out, "; the first %u of %u", shown, size);
    fputc('\n', out);
}

void draw_matrix(FILE *out, const double *seconds, unsigned size)
{
    draw_cells(out, seconds, size, NULL);
}

/* "3", or "2+3" for mirrors. */
static void name_column(uint64_t slots, char name[MARGIN])
{
    name[0] = '\0';
    FOR_EACH_SLOT (slot, slots) {
        size_t used = strlen(name);
        snprintf(name + used, MARGIN - used, used ? "+%u" : "%u", slot);
    }
}

static void draw_boundaries(FILE *out, const struct profile *profile, char (*labels)[MARGIN])
{
    double bars[2 * MAX_SLOTS];
    size_t count = 0;
    unsigned width = ROOM / profile->columns;
    width = width > 7 ? 7 : width;
    for (unsigned a = 0; a < profile->columns; a++) {
        for (unsigned i = 1; i < width; i++)
            bars[count++] = profile->seconds[a][a];
        bars[count++] = profile->seconds[a][(a + 1) % profile->columns];
    }
    /* Beyond 35 columns there is no room for both plateau and dip, so the dips stand alone. */
    draw_bars(out, bars, count);
    fprintf(out, "%*s ", MARGIN - 1, "slot");
    /* Where the columns are narrow, a label takes the room of the next ones. */
    for (unsigned a = 0, used = 0; a < profile->columns; a++)
        if (a == 0 || (used < a * width && a * width + strlen(labels[a]) <= ROOM))
            used += (unsigned)fprintf(out, "%*s%s", (int)(a * width - used), "", labels[a]);
    fputc('\n', out);
}

void draw_profile(FILE *out, const struct profile *profile)
{
    char labels[MAX_SLOTS][MARGIN];
    double seconds[MAX_SLOTS * MAX_SLOTS];
    unsigned size = profile->columns;
    if (size < 2)
        return;
    for (unsigned a = 0; a < size; a++) {
        name_column(profile->slots[a], labels[a]);
        for (unsigned b = 0; b < size; b++)
            seconds[a * size + b] =
                profile->seconds[a][b] > 0 ? profile->seconds[a][b] : profile->seconds[b][a];
    }
    fputs("\nBoundary profile: a dip is where one disk ends and the next begins\n", out);
    draw_boundaries(out, profile, labels);
    fputs("\nLayout matrix, slot against slot: reads are slow where they meet on one disk\n", out);
    draw_cells(out, seconds, size, labels);
}
