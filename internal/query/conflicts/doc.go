// Package conflicts lists forks and disputes, and works out what resolving or settling one must bring into
// the files. The command line and the wiki share it. Like query, it writes nothing.
package conflicts
