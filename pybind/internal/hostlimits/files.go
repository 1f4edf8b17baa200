//go:build unix

package hostlimits

/*
#include <sys/resource.h>

static struct rlimit original;
static int is_known;

// A constructor with a priority runs before the one that starts Go, which has none. macOS heeds
// priorities only within a file, so there this must outrun Go's thread, or the limit stays raised.
__attribute__((constructor(101))) static void read_limit(void) {
	is_known = getrlimit(RLIMIT_NOFILE, &original) == 0;
}

static void restore_limit(void) {
	if (is_known) {
		setrlimit(RLIMIT_NOFILE, &original);
	}
}
*/
import "C"

import _ "syscall" // so that it starts first

func init() { C.restore_limit() }
