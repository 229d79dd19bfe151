/* Tells a service manager how the daemon is doing, by the protocol of sd_notify(3). */
#ifndef CA_READINESS_H
#define CA_READINESS_H

/* `state` is like "READY=1". Does nothing without NOTIFY_SOCKET. */
void ca_readiness_tell(const char *state);

#endif
