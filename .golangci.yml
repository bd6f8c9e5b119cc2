version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - gocheckcompilerdirectives
    - lll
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
    lll:
      line-length: 120
      tab-width: 4
    # Imports run one way, as docs/packages.md draws them. A file must satisfy every rule that names it.
    depguard:
      rules:
        public:
          files: ["${base-path}/{objects,refs,reputation,merge,remote}/**", "!$test"]
          list-mode: lax
          allow: [fvc/internal/lib]
          deny: [{pkg: fvc/internal, desc: "a public package may use only internal/lib"}, {pkg: fvc/repository, desc: a higher layer}]
        lib:
          files: ["${base-path}/internal/lib/**", "!$test"]
          list-mode: lax
          allow: [fvc/internal/lib]
          deny: [{pkg: fvc/, desc: a tool knows nothing of the product}]
        user:
          files: ["${base-path}/internal/user/**", "!$test"]
          list-mode: lax
          allow: [fvc/internal/lib, fvc/internal/user, fvc/internal/worktree/ignore]
          deny: [{pkg: fvc/internal, desc: "keys and settings know nothing of history"}, {pkg: fvc/repository, desc: a higher layer}]
        worktree:
          files: ["${base-path}/internal/worktree/**", "!$test"]
          list-mode: lax
          allow: [fvc/internal/lib, fvc/internal/worktree]
          deny: [{pkg: fvc/internal, desc: "the files on disk know nothing of history"}, {pkg: fvc/repository, desc: a higher layer}]
        hints:
          files: ["${base-path}/internal/hints/**", "!$test"]
          list-mode: lax
          allow: [fvc/internal/lib]
          deny: [{pkg: fvc/internal, desc: "hints are only words"}, {pkg: fvc/repository, desc: a higher layer}]
        history-base:
          files: ["${base-path}/internal/history/{cache,objectio,policy}/**", "!$test"]
          list-mode: lax
          allow: [fvc/internal/lib]
          deny: [{pkg: fvc/internal, desc: "a higher layer"}, {pkg: fvc/repository, desc: a higher layer}]
        governance:
          files: ["${base-path}/internal/history/governance/**", "!$test"]
          list-mode: lax
          allow: [fvc/internal/lib, fvc/internal/history/cache, fvc/internal/history/policy]
          deny: [{pkg: fvc/internal, desc: "a higher layer"}, {pkg: fvc/repository, desc: a higher layer}]
        history:
          files: ["${base-path}/internal/history/**", "!$test"]
          list-mode: lax
          allow: [fvc/internal/lib, fvc/internal/history]
          deny: [{pkg: fvc/internal, desc: "a higher layer"}, {pkg: fvc/repository, desc: a higher layer}]
        proposals:
          files: ["${base-path}/internal/{proposals,remarks}/**", "!$test"]
          list-mode: lax
          allow: [fvc/internal/lib, fvc/internal/history]
          deny: [{pkg: fvc/internal, desc: "a higher layer"}, {pkg: fvc/repository, desc: a higher layer}]
        # Each of these may use those before it.
        repo:
          files: ["${base-path}/internal/repo/**", "!$test"]
          deny:
            - {pkg: fvc/internal/query, desc: a higher layer}
            - {pkg: fvc/internal/authoring, desc: a higher layer}
            - {pkg: fvc/internal/workcopy, desc: a higher layer}
            - {pkg: fvc/internal/transfer, desc: a higher layer}
            - {pkg: fvc/internal/repair, desc: a higher layer}
            - {pkg: fvc/internal/gitbridge, desc: a higher layer}
        query:
          files: ["${base-path}/internal/query/**", "!$test"]
          deny:
            - {pkg: fvc/internal/authoring, desc: a higher layer}
            - {pkg: fvc/internal/workcopy, desc: a higher layer}
            - {pkg: fvc/internal/transfer, desc: a higher layer}
            - {pkg: fvc/internal/repair, desc: a higher layer}
            - {pkg: fvc/internal/gitbridge, desc: a higher layer}
        query-itself:
          files: ["${base-path}/internal/query/*.go", "!$test"]
          deny:
            - {pkg: fvc/internal/query/, desc: a higher layer}
        below-conflicts:
          files: ["${base-path}/internal/query/{community,search,forecast}/**", "!$test"]
          deny:
            - {pkg: fvc/internal/query/conflicts, desc: a higher layer}
        authoring:
          files: ["${base-path}/internal/authoring/**", "!$test"]
          deny:
            - {pkg: fvc/internal/workcopy, desc: a higher layer}
            - {pkg: fvc/internal/transfer, desc: a higher layer}
            - {pkg: fvc/internal/repair, desc: a higher layer}
            - {pkg: fvc/internal/gitbridge, desc: a higher layer}
        workcopy:
          files: ["${base-path}/internal/workcopy/**", "!$test"]
          deny:
            - {pkg: fvc/internal/transfer, desc: a higher layer}
            - {pkg: fvc/internal/repair, desc: a higher layer}
            - {pkg: fvc/internal/gitbridge, desc: a higher layer}
        transfer:
          files: ["${base-path}/internal/transfer/**", "!$test"]
          deny:
            - {pkg: fvc/internal/repair, desc: a higher layer}
            - {pkg: fvc/internal/gitbridge, desc: a higher layer}
            - {pkg: fvc/internal/workcopy, desc: a sync leaves the working tree alone}
        repair:
          files: ["${base-path}/internal/repair/**", "!$test"]
          deny:
            - {pkg: fvc/internal/gitbridge, desc: a higher layer}
        below-workflow:
          files: ["${base-path}/internal/{repo,query,authoring,workcopy,transfer,repair,gitbridge}/**", "!$test"]
          deny:
            - {pkg: fvc/internal/workflow, desc: a higher layer}
        core:
          files: ["${base-path}/internal/{repo,query,authoring,workcopy,transfer,repair,gitbridge,workflow}/**", "!$test"]
          deny:
            - {pkg: fvc/internal/hints, desc: only a front end spells commands}
            - {pkg: fvc/internal/server, desc: a higher layer}
            - {pkg: fvc/internal/user/identity, desc: the caller gives the signer}
            - {pkg: fvc/internal/user/settings, desc: the caller gives the settings}
            - {pkg: fvc/repository, desc: a higher layer}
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
