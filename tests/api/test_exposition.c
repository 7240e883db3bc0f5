#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "api/exposition.h"

static void numbers_read_as_prometheus_expects(void **state)
{
    static const struct {
        double value;
        const char *text;
    } cases[] = {
        {0, "0"},           {1, "1"},
        {60, "60"},         {1797847599, "1797847599"},
        {0.0131, "0.0131"}, {0.000000001, "0.000000001"},
        {10.05, "10.05"},   {0.9999999999, "1"},
        {1e-12, "0"},       {9007199254740992.0, "9007199254740992"},
        {1e30, "1e+30"},    {-2.5, "-2.5"},
        {INFINITY, "inf"},  {-NAN, "nan"},
    };
    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        char text[EXPOSITION_NUMBER_SIZE];
        assert_string_equal(exposition_number(cases[i].value, text), cases[i].text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(numbers_read_as_prometheus_expects)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
