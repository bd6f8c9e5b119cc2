// Package forecast works out what an accept or a merge would do to the files, before anything is signed.
package forecast
