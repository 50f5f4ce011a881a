/* Tells this build's code from any other's, by the build ID that the linker put in the library. */
#include "base/util.h"
#include "jit/engine.h"

#include <link.h>
#include <pthread.h>

static struct tsr_hash build_hash;

static bool holds_this_code(const struct dl_phdr_info *image)
{
    for (int i = 0; i < image->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &image->dlpi_phdr[i];
        if (segment->p_type == PT_LOAD &&
            (uintptr_t)&build_hash - (image->dlpi_addr + segment->p_vaddr) < segment->p_memsz)
            return true;
    }
    return false;
}

static bool hash_build_id(const char *notes, size_t size, size_t alignment)
{
    for (size_t offset = 0; offset + sizeof(ElfW(Nhdr)) <= size;) {
        const ElfW(Nhdr) *note = (const void *)(notes + offset);
        size_t contents = tsr_align(offset + sizeof *note + note->n_namesz, alignment);
        if (note->n_type == NT_GNU_BUILD_ID && note->n_namesz == 4 && memcmp(note + 1, "GNU", 4) == 0) {
            build_hash = tsr_hash_bytes(notes + contents, note->n_descsz);
            return true;
        }
        offset = tsr_align(contents + note->n_descsz, alignment);
    }
    return false;
}

static int hash_image(struct dl_phdr_info *image, TSR_UNUSED size_t size, TSR_UNUSED void *context)
{
    if (!holds_this_code(image))
        return 0;
    const ElfW(Phdr) *end = image->dlpi_phdr + image->dlpi_phnum;
    for (const ElfW(Phdr) *segment = image->dlpi_phdr; segment < end; segment++)
        if (segment->p_type == PT_NOTE && hash_build_id((const char *)(image->dlpi_addr + segment->p_vaddr),
                                                        segment->p_memsz, TSR_MAX(segment->p_align, 4)))
            return 1;
    /* Linked without an ID: the read-only segments say the same, more slowly. */
    for (const ElfW(Phdr) *segment = image->dlpi_phdr; segment < end; segment++)
        if (segment->p_type == PT_LOAD && (segment->p_flags & (PF_R | PF_W)) == PF_R)
            build_hash =
                tsr_hash_append(build_hash, (const void *)(image->dlpi_addr + segment->p_vaddr), segment->p_filesz);
    return 1;
}

static void find_build_hash(void)
{
    dl_iterate_phdr(hash_image, NULL);
}

void tsr_jit_cache_uuid(enum tsr_cpu_level cpu, uint8_t uuid[VK_UUID_SIZE])
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, find_build_hash);
    struct tsr_hash hash = tsr_hash_append(build_hash, &cpu, sizeof cpu);
    memcpy(uuid, &hash, VK_UUID_SIZE);
}
