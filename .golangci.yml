version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - forbidigo
    - gocritic
    - makezero
    - nolintlint
    - revive
    - unconvert
    - unparam
    - wastedassign
  exclusions:
    rules:
      - {linters: [forbidigo], path-except: '^(routing|internal/model|linkmodel|setting|units|cmd/testbed)/'}
      - {linters: [forbidigo], path: '^cmd/', text: from the caller}
      - {linters: [forbidigo], path: '_test\.go$'}
  settings:
    depguard:
      # The levels of docs/reference/architecture.md. Each part may import, of this module, only what its rule lists.
      # A name is a prefix, unless it ends in $. Tests may import anything.
      rules:
        base:
          list-mode: lax
          files: ["${base-path}/units/**", "${base-path}/setting/**", "${base-path}/linkmodel/**", "!$test"]
          deny: &upward [{pkg: testbed/, desc: it is not on a level beneath this one}]
          allow: [testbed/units, testbed/setting, testbed/linkmodel]
        protocols:
          list-mode: lax
          files: ["${base-path}/routing/**", "!$test", "!**/routingtest/**", "!**/srctest/**"]
          deny: *upward
          allow: [testbed/units, testbed/setting, testbed/linkmodel, testbed/routing]
        model:
          list-mode: lax
          files: ["${base-path}/internal/model/**", "!$test"]
          deny: *upward
          allow: [testbed/units, testbed/setting, testbed/linkmodel, testbed/routing$, testbed/internal/model/]
        input:
          list-mode: lax
          files: ["${base-path}/internal/input/**", "!$test"]
          deny: *upward
          allow: [testbed/units, testbed/setting, testbed/linkmodel, testbed/routing$, testbed/internal/model/,
            testbed/internal/input/]
        linux:
          list-mode: lax
          files: ["${base-path}/internal/linux/**", "!$test"]
          deny: *upward
          allow: [testbed/units, testbed/setting, testbed/linkmodel, testbed/routing$, testbed/internal/model/,
            testbed/internal/linux/]
        topo:
          list-mode: lax
          files: ["${base-path}/topo/**", "!$test"]
          deny: *upward
          allow: [testbed/units, testbed/setting, testbed/linkmodel, testbed/routing$, testbed/internal/model/,
            testbed/routing/none, testbed/internal/input/]
        node:
          list-mode: lax
          files: ["${base-path}/internal/node/**", "!$test"]
          deny: *upward
          allow: [testbed/units, testbed/setting, testbed/linkmodel, testbed/routing$, testbed/internal/model/,
            testbed/internal/linux/, testbed/internal/node/]
        run:
          list-mode: lax
          files: ["${base-path}/internal/run/**", "!$test"]
          deny: *upward
          allow: [testbed/units, testbed/setting, testbed/linkmodel, testbed/routing$, testbed/internal/model/,
            testbed/internal/input/, testbed/internal/linux/, testbed/topo, testbed/internal/run/]
        lab:
          list-mode: lax
          files: ["${base-path}/internal/lab/**", "!$test"]
          deny: *upward
          allow: [testbed/units, testbed/setting, testbed/linkmodel, testbed/routing$, testbed/internal/model/,
            testbed/internal/input/, testbed/internal/linux/, testbed/topo, testbed/internal/run/, testbed/internal/lab/]
        sim:
          list-mode: lax
          files: ["${base-path}/sim/**", "!$test"]
          deny: *upward
          allow: [testbed/units, testbed/setting, testbed/linkmodel, testbed/routing$, testbed/internal/model/,
            testbed/internal/input/, testbed/topo, testbed/internal/run/]
        view:
          list-mode: lax
          files: ["${base-path}/internal/view/**", "!$test"]
          deny: *upward
          allow: [testbed/units, testbed/setting, testbed/linkmodel, testbed/routing$, testbed/internal/model/,
            testbed/internal/input/, testbed/internal/linux/, testbed/topo, testbed/internal/run/, testbed/internal/lab/,
            testbed/internal/view/]
        study:
          list-mode: lax
          files: ["${base-path}/internal/study/**", "!$test"]
          deny: *upward
          allow: [testbed/units, testbed/setting, testbed/linkmodel, testbed/routing$, testbed/internal/model/,
            testbed/internal/input/, testbed/internal/linux/, testbed/topo, testbed/internal/run/, testbed/internal/study/,
            testbed/sim]
        emu:
          list-mode: lax
          files: ["${base-path}/emu/**", "!$test"]
          deny: *upward
          allow: [testbed/units, testbed/setting, testbed/linkmodel, testbed/routing$, testbed/internal/model/,
            testbed/internal/input/, testbed/internal/linux/, testbed/topo, testbed/internal/run/, testbed/internal/node/,
            testbed/internal/lab/, testbed/internal/view/, testbed/emu/]
        no-io:
          list-mode: strict
          files: ["${base-path}/routing/**", "${base-path}/internal/model/**", "${base-path}/linkmodel/**", "${base-path}/setting/**",
            "${base-path}/units/**", "!$test", "!**/routingtest/**", "!**/aodvtest/**", "!**/floodtest/**"]
          allow: [testbed/, bytes$, cmp$, crypto/sha256$, encoding/binary$, errors$, fmt$, iter$, maps$, math$, math/bits$, math/rand/v2$,
            net/netip$, regexp$, slices$, strconv$, strings$, sync$, time$, github.com/agnivade/levenshtein, github.com/klauspost/reedsolomon,
            sync/atomic$, github.com/paulmach/orb]
        no-testkit:
          list-mode: lax
          files: ["${base-path}/cmd/**", "!$test"]
          deny: [{pkg: testbed/internal/testkit, desc: it is for tests}]
    forbidigo:
      # What protocols and models could still reach through the packages that they may import.
      analyze-types: true
      forbid:
        - {pattern: '^time\.(Now|Since|Until|Sleep|After|AfterFunc|Tick|NewTimer|NewTicker)$', msg: take time from the caller}
        - {pattern: '^rand\.(N|Int\w*|Uint\w*|Float\w*|ExpFloat64|NormFloat64|Perm|Shuffle)$', msg: take randomness from the caller}
        - {pattern: '^(fmt\.(Print|Scan)\w*|print|println)$', msg: 'protocols and models do no I/O, and verbs print to stdout'}
    errcheck:
      # A deferred Close here is of something that was only read; files that are written check theirs.
      exclude-functions:
        - (io.Closer).Close
        - (*os.File).Close
        - (*os.Root).Close
        - (*debug/elf.File).Close
        - golang.org/x/sys/unix.Close
        - os.Remove
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln

formatters:
  enable:
    - gofmt
