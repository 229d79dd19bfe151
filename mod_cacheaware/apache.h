/* Apache's headers, in the order that they need. */
#ifndef CA_APACHE_H
#define CA_APACHE_H

#include <httpd.h>

#include <http_config.h>
#include <http_connection.h>
#include <http_core.h>
#include <http_log.h>
#include <http_protocol.h>
#include <http_request.h>
#include <http_ssl.h>
#include <util_filter.h>

extern __attribute__((visibility("default"))) module cacheaware_module;
APLOG_USE_MODULE(cacheaware);

#endif
