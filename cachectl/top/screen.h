/* The terminal, taken over for a live view and given back as it was. */
#ifndef CA_SCREEN_H
#define CA_SCREEN_H

#include <termios.h>

#include <apr_time.h>

#include "core/text.h"

typedef struct {
    int signals;
    bool has_keys;
    struct termios modes; /* as they were */
} ca_screen;

typedef enum {
    CA_SCREEN_TIME_UP,
    CA_SCREEN_RESIZED,
    CA_SCREEN_QUIT /* by q, or by a signal */
} ca_screen_event;

/* False, with nothing changed, unless standard output is a terminal that can move its cursor. */
bool ca_screen_open(ca_screen *screen);
void ca_screen_close(const ca_screen *screen);
/* The lines that there is room for. */
int ca_screen_height(void);
/* Shows a list of lines in printable ASCII, cut to the screen's size. */
void ca_screen_draw(const apr_array_header_t *lines);
ca_screen_event ca_screen_wait(ca_screen *screen, apr_time_t until);

#endif
