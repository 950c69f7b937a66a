// U(a, z) for real a by its Maclaurin series (DLMF 12.4), in plain doubles: a subject for `pcfu map --program`.
#include <complex.h>
#include <math.h>
#include <stdio.h>

static double complex pcf(double a, double complex z)
{
    const double root_pi = sqrt(acos(-1.0));
    double complex even = root_pi * pow(2, -a / 2 - 0.25) / tgamma(a / 2 + 0.75);
    double complex odd = -root_pi * pow(2, -a / 2 + 0.25) / tgamma(a / 2 + 0.25) * z;
    double complex sum = 0;
    for (int k = 0; k < 200; k += 2) {
        sum += even + odd;
        even *= (a + 0.5 + k) * z * z / ((k + 1) * (k + 2));
        odd *= (a + 1.5 + k) * z * z / ((k + 2) * (k + 3));
    }
    return cexp(-z * z / 4) * sum;
}

int main(void)
{
    double a_re, a_im, z_re, z_im;
    while (scanf("%lf %lf %lf %lf", &a_re, &a_im, &z_re, &z_im) == 4) {
        const double complex value = pcf(a_re, z_re + z_im * I);
        printf("%.17g %.17g\n", creal(value), cimag(value));
    }
    return 0;
}
