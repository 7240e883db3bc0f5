/* Include it after cmocka.h. */
#pragma once

/* That a value is within a share of the one expected. */
#define assert_near(value, expected, share)                                                        \
    assert_float_equal((float)(value), (float)(expected), (float)((double)(expected) * (share)))
