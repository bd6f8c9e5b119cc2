version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - gocheckcompilerdirectives
    - misspell
    - nilerr
    - nolintlint
    - unconvert
    - wastedassign
  settings:
    errcheck:
      exclude-functions: # A bufio.Writer keeps its first error for Flush.
        - (*bufio.Writer).Write
        - (*bufio.Writer).WriteByte
        - (*bufio.Writer).WriteString
    misspell:
      mode: restricted # Test data misspells on purpose.
    nolintlint:
      require-explanation: true
      require-specific: true
    # Imports run one way: objects < refs < reputation < merge < remote < internal < cmd/fvc.
    # A file must satisfy every rule that names it.
    depguard:
      rules:
        public:
          files: ["${base-path}/{objects,refs,reputation,merge,remote}/**"]
          list-mode: lax
          allow:
            - fvc/internal/dev/capped$ # for tests
            - fvc/internal/lib/codec$
            - fvc/internal/lib/lru$
            - fvc/internal/lib/parallel$
            - fvc/internal/lib/problem$
            - fvc/internal/lib/textdiff$
            - fvc/internal/lib/seal$
            - fvc/internal/lib/sigcheck$
          deny:
            - {pkg: fvc/internal, desc: a public package may use only the leaves of internal}
        leaves:
          files: ["${base-path}/internal/{codec,lru,parallel,problem,textdiff,seal,sigcheck}/**", "!$test"]
          list-mode: lax
          allow:
            - fvc/internal/lib/codec$
            - fvc/internal/lib/lru$
            - fvc/internal/lib/parallel$
            - fvc/internal/lib/problem$
            - fvc/internal/lib/textdiff$
            - fvc/internal/lib/seal$
            - fvc/internal/lib/sigcheck$
          deny:
            - {pkg: fvc/, desc: "the public packages use this one, so it must stay a leaf"}
        objects:
          files: ["${base-path}/objects/**"]
          deny:
            - {pkg: fvc/refs, desc: a higher layer}
            - {pkg: fvc/reputation, desc: a higher layer}
            - {pkg: fvc/merge, desc: a higher layer}
            - {pkg: fvc/remote, desc: a higher layer}
        refs:
          files: ["${base-path}/refs/**"]
          deny:
            - {pkg: fvc/reputation, desc: a higher layer}
            - {pkg: fvc/merge, desc: a higher layer}
            - {pkg: fvc/remote, desc: a higher layer}
        reputation:
          files: ["${base-path}/reputation/**"]
          deny:
            - {pkg: fvc/merge, desc: a higher layer}
            - {pkg: fvc/remote, desc: a higher layer}
        merge:
          files: ["${base-path}/merge/**"]
          deny:
            - {pkg: fvc/reputation, desc: merge knows nothing of reputation}
            - {pkg: fvc/remote, desc: a higher layer}
        pure:
          files: ["${base-path}/{reputation,merge}/**", "!$test"]
          deny:
            - {pkg: os, desc: the order and the files depend on the operations alone}
            - {pkg: syscall, desc: the order and the files depend on the operations alone}
            - {pkg: net, desc: the order and the files depend on the operations alone}
            - {pkg: time, desc: the only clock is in the operations}
        product:
          files: ["$all", "!${base-path}/tests/**"]
          deny:
            - {pkg: fvc/cmd, desc: the command line is the top layer}
            - {pkg: fvc/tests, desc: the product does not use its tests}
        command-line:
          files: ["$all", "!${base-path}/cmd/**"]
          deny:
            - {pkg: github.com/urfave/cli, desc: flags and printing belong to cmd/fvc}
  exclusions:
    presets: [std-error-handling]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable: [gofmt]
