/* Circular doubly linked lists. A link that is in no list points to itself. */
#pragma once

#include <stdbool.h>

struct tsr_link {
    struct tsr_link *previous, *next;
};

static inline void tsr_link_init(struct tsr_link *link)
{
    link->previous = link->next = link;
}

static inline bool tsr_link_is_alone(const struct tsr_link *link)
{
    return link->next == link;
}

static inline void tsr_link_append(struct tsr_link *list, struct tsr_link *link)
{
    *link = (struct tsr_link){list->previous, list};
    list->previous->next = link;
    list->previous = link;
}

static inline void tsr_link_remove(struct tsr_link *link)
{
    link->previous->next = link->next;
    link->next->previous = link->previous;
    tsr_link_init(link);
}
