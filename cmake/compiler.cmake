set(CMAKE_C_STANDARD 11)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_definitions(_GNU_SOURCE)
add_compile_options(
    -Wall -Wextra
    -Wno-missing-field-initializers # The tables leave what does not apply at zero.
    -march=x86-64-v2
    -ffp-contract=off # Results must not depend on whether the compiler fuses a multiply and an add.
    -fno-math-errno
    -fno-strict-aliasing # Texel memory is read through many types.
    -ffunction-sections -fdata-sections)
if(TESSERA_WERROR)
    add_compile_options(-Werror)
endif()
