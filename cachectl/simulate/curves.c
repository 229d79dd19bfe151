#include "cachectl/simulate/curves.h"

#include <math.h>

#define WIDTH 780
#define PANEL_HEIGHT 400
#define LEFT 60
#define RIGHT 610
#define TOP 44
#define BOTTOM 344
#define INSET 16
#define LABEL_ROOM 64
#define LEGEND_STEP 20

typedef struct {
    const ca_study *study;
    FILE *file;
    ca_measure measure;
    int lowest, highest, step; /* percent */
} panel;

/* Six colours that differ in colour-blind eyes too, first solid and then dashed. */
static const char *style_of(const ca_study *study, const ca_series *series)
{
    static const char *const colours[] = {"#0072b2", "#e69f00", "#009e73",
                                          "#cc79a7", "#56b4e9", "#d55e00"};
    static const char *const dashes[] = {"none", "7 4", "12 3 2 3"};
    size_t number = (size_t)(series - (const ca_series *)(void *)study->series->elts);
    const char *colour = colours[number % CA_COUNT(colours)];
    const char *dash = dashes[number / CA_COUNT(colours) % CA_COUNT(dashes)];
    /* So that the policy that it follows shows beneath it. */
    const char *width = series->policy == &ca_policy_auto ? "0.8" : "2.2";
    if (series->foresees || series->policy == &ca_policy_auto) {
        colour = series->foresees && strcmp(series->name, "belady") == 0 ? "#999" : "#222";
        dash = series->foresees ? "2 3" : "none";
    }
    return apr_psprintf(study->call->pool,
                        "stroke='%s' fill='%s' stroke-width='%s' stroke-dasharray='%s'", colour,
                        colour, width, dash);
}

static double x_of(const ca_study *study, int position)
{
    double first = log((double)study->capacities[0]);
    double span = log((double)study->capacities[study->capacity_count - 1]) - first;
    double share = span > 0 ? (log((double)study->capacities[position]) - first) / span : 0.5;
    return LEFT + INSET + share * (RIGHT - LEFT - 2 * INSET);
}

static double y_of(const panel *self, double percent)
{
    return BOTTOM - (percent - self->lowest) / (self->highest - self->lowest) * (BOTTOM - TOP);
}

static double percent_of(const panel *self, const ca_series *series, int position)
{
    return 100 * ca_measure_of(&series->scores[position], self->measure);
}

static void choose_range(panel *self)
{
    double least = 100, most = 0;
    CA_EACH (const ca_series, series, self->study->series)
        for (int position = 0; position < self->study->capacity_count; position++) {
            least = fmin(least, percent_of(self, series, position));
            most = fmax(most, percent_of(self, series, position));
        }
    self->step = most - least > 40 ? 10 : most - least > 10 ? 5 : 1;
    self->lowest = (int)(least / self->step) * self->step;
    self->highest = CA_MAX((int)ceil(most / self->step) * self->step, self->lowest + self->step);
}

static void draw_axes(const panel *self)
{
    const ca_study *study = self->study;
    fprintf(self->file, "<text x='%d' y='26' font-size='15' font-weight='bold'>%s</text>\n", LEFT,
            ca_measure_name(self->measure));
    for (int percent = self->lowest; percent <= self->highest; percent += self->step)
        fprintf(self->file,
                "<path d='M%d %.1fH%d' stroke='#e2e2e2'/><text x='%d' y='%.1f' "
                "text-anchor='end'>%d%%</text>\n",
                LEFT, y_of(self, percent), RIGHT, LEFT - 8, y_of(self, percent) + 4, percent);
    double free_from = 0;
    for (int position = 0; position < study->capacity_count; position++) {
        double x = x_of(study, position);
        fprintf(self->file, "<path d='M%.1f %dv5' stroke='#888'/>\n", x, BOTTOM);
        if (x < free_from)
            continue;
        fprintf(self->file, "<text x='%.1f' y='%d' text-anchor='middle'>%s</text>\n", x,
                BOTTOM + 19, ca_study_capacity(study, position));
        free_from = x + LABEL_ROOM;
    }
    fprintf(self->file,
            "<text x='%d' y='%d' text-anchor='middle'>Capacity%s, on a logarithmic scale</text>\n",
            (LEFT + RIGHT) / 2, BOTTOM + 40, study->trace->has_sizes ? "" : " in keys");
}

static void draw_series(const panel *self, const ca_series *series, int legend_y)
{
    const ca_study *study = self->study;
    fprintf(self->file, "<g %s><title>%s</title><polyline fill='none' points='",
            style_of(study, series), series->name);
    for (int position = 0; position < study->capacity_count; position++)
        fprintf(self->file, "%.1f,%.1f ", x_of(study, position),
                y_of(self, percent_of(self, series, position)));
    fprintf(self->file, "'/>\n");
    for (int position = 0; position < study->capacity_count; position++)
        fprintf(self->file, "<circle cx='%.1f' cy='%.1f' r='2.4' stroke='none'/>",
                x_of(study, position), y_of(self, percent_of(self, series, position)));
    fprintf(self->file, "\n<path d='M%d %dh34'/></g><text x='%d' y='%d'>%s</text>\n", RIGHT + 20,
            legend_y, RIGHT + 62, legend_y + 4, series->name);
}

static double mean_of(const panel *self, const ca_series *series)
{
    double sum = 0;
    for (int position = 0; position < self->study->capacity_count; position++)
        sum += percent_of(self, series, position);
    return sum / self->study->capacity_count;
}

/* The legend is in the order of the curves, highest first. */
static int legend_row(const panel *self, const ca_series *series)
{
    int row = 0;
    CA_EACH (const ca_series, other, self->study->series) {
        double lead = mean_of(self, other) - mean_of(self, series);
        row += lead > 0 || (lead == 0 && other < series);
    }
    return row;
}

void ca_curves_draw(const ca_study *study, FILE *file)
{
    int height = 0;
    for (ca_measure measure = 0; measure < CA_MEASURE_COUNT; measure++)
        height += ca_study_has(study, measure) * PANEL_HEIGHT;
    fprintf(file,
            "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d' viewBox='0 0 %d %d' "
            "font-family='sans-serif' font-size='12' fill='#222'>\n<title>Eviction policies on %d "
            "requests</title>\n"
            "<rect width='100%%' height='100%%' fill='#fff'/>\n",
            WIDTH, height, WIDTH, height, study->trace->request_count);
    for (panel self = {.study = study, .file = file}; self.measure < CA_MEASURE_COUNT;
         self.measure++) {
        if (!ca_study_has(study, self.measure))
            continue;
        choose_range(&self);
        fprintf(file, "<g transform='translate(0 %d)'>\n", self.measure * PANEL_HEIGHT);
        draw_axes(&self);
        CA_EACH (const ca_series, series, study->series)
            draw_series(&self, series, TOP + LEGEND_STEP * legend_row(&self, series));
        fprintf(file, "</g>\n");
    }
    fprintf(file, "</svg>\n");
}
