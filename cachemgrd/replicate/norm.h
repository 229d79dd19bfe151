/* The part of libnorm's interface that is used here. The library exports these as C functions, but
 * its own header, normApi.h, compiles only as C++. */
#ifndef CA_NORM_H
#define CA_NORM_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

typedef const void *NormHandle; /* of an instance, session, node or object; NULL for none */

enum {
    NORM_OBJECT_DATA = 1,
    NORM_TX_OBJECT_SENT = 6,
    NORM_TX_OBJECT_PURGED = 7,
    NORM_REMOTE_SENDER_INACTIVE = 14,
    NORM_RX_OBJECT_NEW = 17,
    NORM_RX_OBJECT_COMPLETED = 20
};

typedef struct {
    int type;
    NormHandle session, sender, object;
} NormEvent;

NormHandle NormCreateInstance(bool priority);
void NormDestroyInstance(NormHandle instance);
int NormGetDescriptor(NormHandle instance);
bool NormGetNextEvent(NormHandle instance, NormEvent *event, bool wait);

NormHandle NormCreateSession(NormHandle instance, const char *address, uint16_t port,
                             uint32_t node);
bool NormSetMulticastInterface(NormHandle session, const char *name);
bool NormSetMulticastLoopback(NormHandle session, bool on);
bool NormSetTTL(NormHandle session, unsigned char hops);
void NormSetRxPortReuse(NormHandle session, bool on, const char *address, const char *sender,
                        uint16_t sender_port);

bool NormStartSender(NormHandle session, uint16_t instance, uint32_t buffer, uint16_t segment,
                     uint16_t data_segments, uint16_t parity_segments, uint8_t code);
void NormSetTxRate(NormHandle session, double bits_a_second);
void NormSetTxCacheBounds(NormHandle session, off_t bytes, uint32_t fewest, uint32_t most);
void NormSetFlowControl(NormHandle session, double factor);
void NormSetGrttEstimate(NormHandle session, double seconds);
NormHandle NormDataEnqueue(NormHandle session, const char *data, uint32_t size, const char *info,
                           unsigned info_size);

bool NormStartReceiver(NormHandle session, uint32_t buffer);
bool NormSetRxSocketBuffer(NormHandle session, unsigned size);
void NormNodeFreeBuffers(NormHandle sender);

int NormObjectGetType(NormHandle object);
off_t NormObjectGetSize(NormHandle object);
const char *NormDataAccessData(NormHandle object);
void NormObjectCancel(NormHandle object);

#endif
