/* SPDX-License-Identifier: GPL-3.0-or-later */
/* GNU Radio blocks in C. A block's constructor fills in a gr_c_block, and one C++ adapter runs
 * any such struct. No two callbacks of a block ever run at once, so a block needs no lock. */
#ifndef GR_C_H
#define GR_C_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { GR_C_OK = 0, GR_C_INVALID = -1, GR_C_NO_MEMORY = -2 };
enum { GR_C_MAX_PORT_GROUPS = 3, GR_C_MAX_SETTINGS = 6, GR_C_MAX_COUNTERS = 16 };

typedef struct gr_c_block gr_c_block;

/* Tags of any type that a block holds for later. NULL is none. */
typedef struct gr_c_tags gr_c_tags;

/* Stream ports that are alike and follow one another. */
typedef struct {
    int count;        /* 0 ends the list */
    size_t item_size; /* bytes */
    bool optional;    /* outputs: may be left unconnected */
    bool own_rate;    /* outputs: advance by `own_produced` */
} gr_c_ports;

/* One call of `work`. All inputs advance together. */
typedef struct {
    const void *const *in; /* one pointer to each input */
    void *const *out;      /* one pointer to each connected output */
    int outputs;           /* how many are connected */
    size_t available;      /* items on every input */
    size_t space;          /* room on every output, a multiple of output_step */
    bool ended;            /* no input will follow `available` */
    size_t consumed;       /* set by work */
    size_t produced;       /* set by work */
    size_t own_produced;   /* set by work, for the ports with a rate of their own */
    bool waiting;          /* set by work: time must pass, so call again shortly, even if ended */
} gr_c_io;

typedef enum {
    GR_C_FLAG,    /* true */
    GR_C_INTEGER, /* `integer` */
    GR_C_REAL,    /* `real` */
    GR_C_TIME, /* UHD's tuple: `integer` seconds and the fraction `real`; also read from a number */
    GR_C_SYMBOL,   /* the string `data`. Symbols are never freed: use few */
    GR_C_FLOATS,   /* `count` floats at `data` */
    GR_C_COMPLEXES /* `count` complex floats at `data` */
} gr_c_type;

/* A stream tag, or an entry of a PDU's metadata. */
typedef struct {
    const char *key;
    gr_c_type type;
    int64_t integer;
    double real;
    const void *data;
    size_t count;
} gr_c_field;

/* A number that may be changed while the flowgraph runs. */
typedef struct {
    const char *name; /* NULL ends the list */
    int (*set)(gr_c_block *block, double value);
} gr_c_setting;

/* A count that may be read while the flowgraph runs. */
typedef struct {
    const char *name; /* NULL ends the list */
    const uint64_t *value;
} gr_c_counter;

/* Only `name` and `work` are needed. A callback that returns int gives GR_C_OK or gr_c_fail(). */
struct gr_c_block {
    const char *name;
    gr_c_ports inputs[GR_C_MAX_PORT_GROUPS];
    gr_c_ports outputs[GR_C_MAX_PORT_GROUPS];
    size_t input_step;         /* this many items in, */
    size_t output_step;        /* give this many out; 0 means 1. Buffers grow to hold two steps */
    size_t buffer_items;       /* output buffers hold at least this many, for speed */
    size_t input_buffer_items; /* as do the buffers that feed the inputs */
    bool pass_tags;            /* input 0's tags go to every output, step for step */
    const char *pdu_in;        /* names of the message ports */
    const char *pdu_out;
    const char *status_out; /* for dicts that tell the block's state */
    gr_c_setting settings[GR_C_MAX_SETTINGS];
    gr_c_counter counters[GR_C_MAX_COUNTERS];
    void *state; /* the block's own, from malloc; freed after `destroy` */
    void *host;  /* the adapter's own */

    /* Items that the next `work` needs: 0 while it holds output. By default, input_step. */
    size_t (*forecast)(const gr_c_block *block);

    /* Gets what `forecast` asked for, or less if `ended`. Once the input has ended it is called
     * until it neither consumes nor produces. A failure is logged and ends the stream. */
    int (*work)(gr_c_block *block, gr_c_io *io);

    /* A message came to pdu_in: a u8vector or a symbol's text, bare or in a PDU. If it is
     * anything else, `fault` says why it has no bytes. */
    void (*receive)(gr_c_block *block, const uint8_t *payload, size_t length, const char *fault);

    /* A stream begins at item 0. So it does after unlock, as GNU Radio empties its buffers. */
    int (*start)(gr_c_block *block);
    void (*stop)(gr_c_block *block);

    /* Called whenever `state` is set, even if the constructor then failed. */
    void (*destroy)(gr_c_block *block);
};

/* Keeps a message for the adapter, and returns `status`. */
__attribute__((format(printf, 2, 3))) int gr_c_fail(int status, const char *format, ...);

/* Writes a warning to GNU Radio's log. Not for constructors. */
__attribute__((format(printf, 2, 3))) void gr_c_warn(gr_c_block *block, const char *format, ...);

/* Sends a PDU from pdu_out. */
void gr_c_publish(gr_c_block *block, const uint8_t *payload, size_t length, const gr_c_field *meta,
                  size_t fields);

/* Sends a dict from status_out. */
void gr_c_report(gr_c_block *block, const gr_c_field *fields, size_t count);

/* For `receive`: fills in the value of the PDU's entry with the key and type set in `field`, or
 * returns false. The type GR_C_FLAG matches any entry. A symbol's text lasts until the next call.
 */
bool gr_c_read_meta(gr_c_block *block, gr_c_field *field);

/* For `receive`: adds the PDU's entries to `held`, as tags of item 0 on every port. Leaves out the
 * keys in `except`, which ends in NULL. */
void gr_c_hold_meta(gr_c_block *block, gr_c_tags **held, const char *const *except);

void gr_c_free_tags(gr_c_tags *held);

/* The rest is for `work` alone, and counts items from the start of this call's buffers. */

/* Tags item `at` of every output. */
void gr_c_add_tag(gr_c_block *block, size_t at, const gr_c_field *tag);

/* Finds input 0's first tag with the key and type set in `tag`, among items `from` to `to` - 1.
 * Fills in its value and returns its item, or returns `to`. Reads flags, numbers and times. */
size_t gr_c_find_tag(gr_c_block *block, size_t from, size_t to, gr_c_field *tag);

/* Copies the tags of `count` items of input 0 to every output, item `from` landing on `at`. */
void gr_c_copy_tags(gr_c_block *block, size_t from, size_t count, size_t at);

/* The same from each input to the output of its number, for a block that gives an item for an
 * item. Leaves out the keys in `except`. */
void gr_c_forward_tags(gr_c_block *block, size_t from, size_t count, size_t at,
                       const char *const *except);

/* The same in two steps: into `held`, where item `from` becomes item `at`, and out of it. */
void gr_c_hold_tags(gr_c_block *block, gr_c_tags **held, size_t from, size_t count, size_t at,
                    const char *const *except);
void gr_c_put_tags(gr_c_block *block, const gr_c_tags *held, size_t from, size_t count, size_t at);

/* The lock under which GNU Radio makes FFTW plans. */
void gr_c_lock_fft(void);
void gr_c_unlock_fft(void);

static inline size_t gr_c_min(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Takes as many whole steps as input and space allow, and returns how many. */
static inline size_t gr_c_take_steps(const gr_c_block *block, gr_c_io *io)
{
    const size_t steps =
        gr_c_min(io->available / block->input_step, io->space / block->output_step);
    io->consumed = steps * block->input_step;
    io->produced = steps * block->output_step;
    return steps;
}

#ifdef __cplusplus
}
#endif

#endif
