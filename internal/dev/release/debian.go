package main

import (
	"crypto/md5"
	"fmt"
	"strings"
)

const debianControl = `Package: fvc
Version: %s
Architecture: %s
Maintainer: %s
Installed-Size: %d
Suggests: git, openssh-client, less
Section: vcs
Priority: optional
Description: version control that needs no owner and no server
 fvc orders everyone's commits by reputation, so that all copies of a
 repository agree on its files. It comes with a wiki.
`

// debianPackage writes the format of deb(5) itself, so that a release can be
// made on any system.
func (r *release) debianPackage(arch string, files []file) ([]byte, error) {
	var sums []byte
	kibibytes := 0
	for _, f := range withFolders(files) {
		kibibytes += max(1, (len(f.data)+1023)/1024)
		if f.mode().IsRegular() {
			sums = fmt.Appendf(sums, "%x  %s\n", md5.Sum(f.data), f.name) // for dpkg --verify
		}
	}
	// To dpkg, only a tilde makes 1.0.0-rc1 come before 1.0.0.
	fields := fmt.Appendf(nil, debianControl, strings.ReplaceAll(r.version, "-", "~"), arch, r.maintainer, kibibytes)
	control, err := tarball(under("./", []file{{name: "control", data: fields}, {name: "md5sums", data: sums}}), r.time)
	if err != nil {
		return nil, err
	}
	data, err := tarball(under("./", files), r.time)
	if err != nil {
		return nil, err
	}
	out := []byte("!<arch>\n")
	members := []file{
		{name: "debian-binary", data: []byte("2.0\n")},
		{name: "control.tar.gz", data: control},
		{name: "data.tar.gz", data: data},
	}
	for _, member := range members {
		out = fmt.Appendf(out, "%-16s%-12d%-6d%-6d%-8s%-10d`\n", member.name, r.time.Unix(), 0, 0, "100644",
			len(member.data))
		out = append(out, member.data...)
		if len(out)%2 == 1 {
			out = append(out, '\n')
		}
	}
	return out, nil
}
