package main

import (
	"fmt"
	"slices"
)

// shells says what each completion script is called, and where Debian wants it.
var shells = []struct{ name, file, debian string }{
	{"bash", "fvc.bash", "usr/share/bash-completion/completions/fvc"},
	{"zsh", "_fvc", "usr/share/zsh/vendor-completions/_fvc"},
	{"fish", "fvc.fish", "usr/share/fish/vendor_completions.d/fvc.fish"},
	{"powershell", "fvc.ps1", ""},
}

// debianArchitectures maps Go's names to Debian's.
var debianArchitectures = map[string]string{"amd64": "amd64", "arm64": "arm64", "386": "i386", "riscv64": "riscv64"}

// pack returns the archive for a target, and its Debian package if it has one.
func (r *release) pack(t target, program, notices []byte) ([]file, error) {
	documents := append(slices.Clone(r.documents), file{name: "THIRD-PARTY-NOTICES.txt", data: notices})
	files := []file{{name: t.program(), data: program, executable: true}, {name: "man/fvc.1", data: r.manual}}
	files = append(files, documents...)
	for _, shell := range shells {
		files = append(files, file{name: "completions/" + shell.file, data: r.completions[shell.name]})
	}
	base := fmt.Sprintf("fvc_%s_%s_%s", r.version, t.os, t.arch)
	if t.os == "windows" {
		data, err := zipped(under(base+"/", files), r.time)
		return []file{{name: base + ".zip", data: data}}, err
	}
	data, err := tarball(under(base+"/", files), r.time)
	results := []file{{name: base + ".tar.gz", data: data}}
	if arch := debianArchitectures[t.arch]; err == nil && t.os == "linux" && arch != "" {
		data, err = r.debianPackage(arch, r.debianFiles(program, documents))
		results = append(results, file{name: fmt.Sprintf("fvc_%s_%s.deb", r.version, arch), data: data})
	}
	return results, err
}

func (r *release) debianFiles(program []byte, documents []file) []file {
	files := append(under("usr/share/doc/fvc/", documents),
		file{name: "usr/bin/fvc", data: program, executable: true},
		file{name: "usr/share/man/man1/fvc.1.gz", data: gzipped(r.manual)})
	for _, shell := range shells {
		if shell.debian != "" {
			files = append(files, file{name: shell.debian, data: r.completions[shell.name]})
		}
	}
	return files
}
