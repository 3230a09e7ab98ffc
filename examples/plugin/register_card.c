/* A Relight plug-in for a card whose switch and optics are a page of registers, as an FPGA offers them.
 *
 *   cc -shared -fPIC -pthread register_card.c -o register_card.so
 *
 *   plugin { path: "register_card.so" settings: "/dev/uio0" }
 *
 * A plain file of 4096 bytes can stand in for the card.
 */
#define _POSIX_C_SOURCE 200809L

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <relight_hal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

enum { LINES = 32, MOST_PORTS = 512 };

struct registers {
    /* The switch is this many ports square. */
    uint32_t ports;
    /* One bit for each line. */
    uint32_t inputs;
    uint32_t outputs;
    /* For each input, from the first: the output that it is steered to, or 0. */
    uint32_t mirror[MOST_PORTS];
};

struct card {
    const struct relight_hal_host* host;
    volatile struct registers* registers;
    uint32_t ports;

    pthread_t watcher;
    atomic_bool closing;
    /* Guards the two below, and keeps the reports of a line in order. */
    pthread_mutex_t lock;
    uint32_t watched;
    uint32_t reported;
};

/* Reports the lines that have changed, and begins to watch those in `added`. */
static void report_inputs(struct card* card, uint32_t added) {
    pthread_mutex_lock(&card->lock);
    const uint32_t levels = card->registers->inputs;
    const uint32_t news = added | (card->watched & (levels ^ card->reported));
    for (uint32_t line = 0; line < LINES; ++line) {
        if (news >> line & 1) card->host->report_line(card->host->context, line, levels >> line & 1, 0);
    }
    card->watched |= added;
    card->reported = levels;
    pthread_mutex_unlock(&card->lock);
}

/* A card with an interrupt would wait for that, and pass on its time. */
static void* watch_inputs(void* device) {
    struct card* card = device;
    const struct timespec interval = {.tv_nsec = 500000};
    while (!card->closing) {
        report_inputs(card, 0);
        nanosleep(&interval, NULL);
    }
    return NULL;
}

static int map_registers(const char* path, struct card* card) {
    const int descriptor = open(path, O_RDWR | O_CLOEXEC);
    if (descriptor < 0) return errno;

    void* page = mmap(NULL, sizeof(struct registers), PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
    const int error = page == MAP_FAILED ? errno : 0;
    close(descriptor);
    if (error == 0) card->registers = page;
    return error;
}

static void free_card(struct card* card) {
    if (card->registers != NULL) munmap((void*)card->registers, sizeof(struct registers));
    pthread_mutex_destroy(&card->lock);
    free(card);
}

static int open_card(const struct relight_hal_host* host, const char* settings, void** device) {
    struct card* card = calloc(1, sizeof *card);
    if (card == NULL) return ENOMEM;
    card->host = host;
    pthread_mutex_init(&card->lock, NULL);

    int error = map_registers(settings, card);
    if (error == 0) card->ports = card->registers->ports;
    if (error == 0 && (card->ports == 0 || card->ports > MOST_PORTS)) error = ENODEV;
    if (error == 0) error = pthread_create(&card->watcher, NULL, watch_inputs, card);
    if (error != 0) {
        free_card(card);
        return error;
    }

    *device = card;
    return 0;
}

static void close_card(void* device) {
    struct card* card = device;
    card->closing = true;
    pthread_join(card->watcher, NULL);
    free_card(card);
}

static int get_size(void* device, uint32_t* inputs, uint32_t* outputs) {
    const struct card* card = device;
    *inputs = *outputs = card->ports;
    return 0;
}

static int get_connections(void* device, struct relight_hal_connection* connections, size_t* count) {
    const struct card* card = device;
    if (card->registers->ports != card->ports) return ENODEV;

    *count = 0;
    for (uint32_t in = 1; in <= card->ports; ++in) {
        const uint32_t out = card->registers->mirror[in - 1];
        if (out != 0) connections[(*count)++] = (struct relight_hal_connection){in, out};
    }
    return 0;
}

/* Whether another connection has one of its ports. */
static bool is_blocked(const struct card* card, struct relight_hal_connection wanted) {
    for (uint32_t in = 1; in <= card->ports; ++in) {
        const uint32_t out = card->registers->mirror[in - 1];
        if (out != 0 && (in == wanted.in) != (out == wanted.out)) return true;
    }
    return false;
}

static int apply(void* device, struct relight_hal_change* remove, size_t remove_count,
                 struct relight_hal_change* add, size_t add_count) {
    struct card* card = device;
    for (size_t index = 0; index < remove_count; ++index) {
        volatile uint32_t* mirror = &card->registers->mirror[remove[index].connection.in - 1];
        if (*mirror == remove[index].connection.out) *mirror = 0;
    }

    for (size_t index = 0; index < add_count; ++index) {
        const struct relight_hal_connection wanted = add[index].connection;
        add[index].refused = is_blocked(card, wanted);
        if (!add[index].refused) card->registers->mirror[wanted.in - 1] = wanted.out;
    }
    return 0;
}

static int watch_line(void* device, uint32_t line) {
    if (line >= LINES) return EINVAL;
    report_inputs(device, UINT32_C(1) << line);
    return 0;
}

static int set_line(void* device, uint32_t line, int32_t level) {
    struct card* card = device;
    if (line >= LINES) return EINVAL;

    const uint32_t others = card->registers->outputs & ~(UINT32_C(1) << line);
    card->registers->outputs = others | (uint32_t)(level == RELIGHT_HAL_ACTIVE) << line;
    return 0;
}

const struct relight_hal_driver* relight_hal_entry(uint32_t host_version) {
    static const struct relight_hal_driver driver = {
        .version = RELIGHT_HAL_VERSION,
        .open = open_card,
        .close = close_card,
        .get_size = get_size,
        .get_connections = get_connections,
        .apply = apply,
        .watch_line = watch_line,
        .set_line = set_line,
    };
    return host_version >= RELIGHT_HAL_VERSION ? &driver : NULL;
}
