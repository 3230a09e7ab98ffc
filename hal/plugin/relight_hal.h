/* Relight's interface for a vendor's own hardware driver, version 1.
 *
 * A plug-in is a shared object that exports relight_hal_entry(). It may drive the fabric, or the lines that
 * tell of light, or both. relightd makes every call to it from one thread, which is not the one that answers
 * faults: a call may block, but the calls behind it wait.
 *
 * A function returns 0, or an errno value. After an error from open(), get_size(), get_connections() or
 * apply(), relightd raises an alarm, calls close() if the device was open, and tries open() again.
 *
 * Neither open() nor close() may move a mirror: traffic runs on while the agent restarts.
 */
#ifndef RELIGHT_HAL_H
#define RELIGHT_HAL_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A later version only adds members to the ends of relight_hal_host and relight_hal_driver. */
#define RELIGHT_HAL_VERSION 1

#define RELIGHT_HAL_INACTIVE 0
#define RELIGHT_HAL_ACTIVE 1
#define RELIGHT_HAL_UNKNOWN 2

/* Inputs are numbered from 1, and so are outputs. */
struct relight_hal_connection {
    uint32_t in;
    uint32_t out;
};

struct relight_hal_change {
    struct relight_hal_connection connection;
    /* Arrives as 0. Set it if nothing was changed, because a port is in use or has failed. */
    int32_t refused;
};

/* Valid from the call of open() until close() returns. Any thread may call these, but no signal handler. */
struct relight_hal_host {
    uint32_t version;
    void* context;

    /* `time_ns` is when the level changed, on CLOCK_MONOTONIC; 0 means now. Do not debounce. */
    void (*report_line)(void* context, uint32_t line, int32_t level, int64_t time_ns);
    void (*log)(void* context, const char* text);
};

/* A function that the node file has no use for may be NULL. */
struct relight_hal_driver {
    /* RELIGHT_HAL_VERSION. */
    uint32_t version;

    /* `settings` is the node file's text. What is put in `*device` is handed to the other functions. */
    int (*open)(const struct relight_hal_host* host, const char* settings, void** device);
    /* Must end the plug-in's own threads. */
    void (*close)(void* device);

    int (*get_size)(void* device, uint32_t* inputs, uint32_t* outputs);

    /* Every connection, whether settled or not. `connections` has room for one for each input. */
    int (*get_connections)(void* device, struct relight_hal_connection* connections, size_t* count);

    /* Carries out the removals, and then the additions. Removing what is not there, or adding what is, is
     * no refusal. Best returns as soon as the mirrors have their commands: relightd allows the plan's
     * settle time from the call, or until the return if that is later. */
    int (*apply)(void* device, struct relight_hal_change* remove, size_t remove_count,
                 struct relight_hal_change* add, size_t add_count);

    /* Reports the level of an input through report_line() before it returns, and from then on each change. */
    int (*watch_line)(void* device, uint32_t line);

    /* Drives an output. The call is repeated every second. */
    int (*set_line)(void* device, uint32_t line, int32_t level);
};

/* `host_version` is the newest that relightd knows. NULL means that the plug-in cannot work with it. */
__attribute__((visibility("default"))) const struct relight_hal_driver* relight_hal_entry(
    uint32_t host_version);

#ifdef __cplusplus
}
#endif

#endif
