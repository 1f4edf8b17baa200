// Package hostlimits, once imported, keeps the host's limit on open files as it was.
//
// Package syscall raises that limit when it starts, which in a shared library changes it for the
// host and for all its children. Go starts on a thread of its own while the host goes on, so the
// limit is read before that thread exists, and is put back by that thread itself.
package hostlimits
