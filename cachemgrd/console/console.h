/* The service "console": questions from the web console and cachectl top. They arrive on the
 * channel's threads, and are answered one at a time on the main thread. */
#ifndef CA_CONSOLE_DUTY_H
#define CA_CONSOLE_DUTY_H

#include "cachemgrd/duty.h"

extern const ca_duty ca_console_duty;

#endif
