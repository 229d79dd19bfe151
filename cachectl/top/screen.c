#include "cachectl/top/screen.h"

#include <poll.h>
#include <signal.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/signalfd.h>
#include <unistd.h>

#define TAKE_OVER "\033[?1049h\033[?25l" /* the second screen, without a cursor */
#define GIVE_BACK "\033[?25h\033[?1049l"
#define CLEAR_LINE_AT "\033[%d;1H\033[K"
#define CLEAR_SCREEN "\033[H\033[J"

static int catch_signals(void)
{
    static const int numbers[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGWINCH};
    sigset_t signals;
    sigemptyset(&signals);
    for (size_t i = 0; i < CA_COUNT(numbers); i++)
        sigaddset(&signals, numbers[i]);
    int descriptor = signalfd(-1, &signals, SFD_CLOEXEC);
    if (descriptor >= 0)
        sigprocmask(SIG_BLOCK, &signals, NULL);
    return descriptor;
}

bool ca_screen_open(ca_screen *screen)
{
    if (!isatty(STDOUT_FILENO) || ca_text_same(getenv("TERM"), "dumb") ||
        (screen->signals = catch_signals()) < 0)
        return false;
    if ((screen->has_keys = tcgetattr(STDIN_FILENO, &screen->modes) == 0)) {
        struct termios modes = screen->modes;
        modes.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
        modes.c_cc[VMIN] = 1;
        modes.c_cc[VSUSP] = _POSIX_VDISABLE; /* a shell would be left with our screen */
        tcsetattr(STDIN_FILENO, TCSANOW, &modes);
    }
    fputs(TAKE_OVER CLEAR_SCREEN, stdout);
    return true;
}

void ca_screen_close(const ca_screen *screen)
{
    fputs(GIVE_BACK, stdout);
    fflush(stdout);
    if (screen->has_keys)
        tcsetattr(STDIN_FILENO, TCSAFLUSH, &screen->modes);
    close(screen->signals);
}

static struct winsize screen_size(void)
{
    struct winsize size;
    bool known = ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row && size.ws_col;
    return known ? size : (struct winsize){.ws_row = 24, .ws_col = 80};
}

int ca_screen_height(void)
{
    return screen_size().ws_row;
}

void ca_screen_draw(const apr_array_header_t *lines)
{
    struct winsize size = screen_size();
    for (int row = 0; row < size.ws_row; row++)
        printf(CLEAR_LINE_AT "%.*s", row + 1, size.ws_col,
               row < lines->nelts ? APR_ARRAY_IDX(lines, row, const char *) : "");
    fflush(stdout);
}

static bool key_quits(void)
{
    char key = 0;
    return read(STDIN_FILENO, &key, 1) != 1 || key == 'q' || key == 'Q';
}

ca_screen_event ca_screen_wait(ca_screen *screen, apr_time_t until)
{
    struct pollfd sources[] = {{screen->signals, POLLIN, 0},
                               {screen->has_keys ? STDIN_FILENO : -1, POLLIN, 0}};
    for (apr_interval_time_t left = 0; (left = until - apr_time_now()) > 0;) {
        struct signalfd_siginfo info;
        if (poll(sources, CA_COUNT(sources), (int)apr_time_as_msec(left) + 1) <= 0)
            continue;
        if (sources[0].revents && read(screen->signals, &info, sizeof info) == sizeof info)
            return info.ssi_signo == SIGWINCH ? CA_SCREEN_RESIZED : CA_SCREEN_QUIT;
        if (sources[1].revents && key_quits())
            return CA_SCREEN_QUIT;
    }
    return CA_SCREEN_TIME_UP;
}
