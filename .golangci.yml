version: "2"

run:
  build-tags: [nomsgpack]

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - exhaustive
    - forbidigo
    - intrange
    - nilerr
    - nolintlint
    - revive
    - rowserrcheck
    - unconvert
    - usestdlibvars
    - wastedassign
  settings:
    # Imports point one way: radio <- dmo, tmo <- bridge <- appliance <- web.
    depguard:
      rules:
        radio:
          files: ["${base-path}/radio/**"]
          deny:
            - { pkg: github.com/tetragate/tetragate/dmo, desc: radio is the lowest layer }
            - { pkg: github.com/tetragate/tetragate/tmo, desc: radio is the lowest layer }
        dmo:
          files: ["${base-path}/dmo/**"]
          deny:
            - { pkg: github.com/tetragate/tetragate/tmo, desc: dmo and tmo never import each other }
        tmo:
          files: ["${base-path}/tmo/**"]
          deny:
            - { pkg: github.com/tetragate/tetragate/dmo, desc: dmo and tmo never import each other }
        below-bridge:
          files: ["${base-path}/radio/**", "${base-path}/dmo/**", "${base-path}/tmo/**"]
          deny:
            - { pkg: github.com/tetragate/tetragate/bridge, desc: bridge lies above the stacks }
        below-appliance:
          files: ["${base-path}/radio/**", "${base-path}/dmo/**", "${base-path}/tmo/**", "${base-path}/bridge/**"]
          deny:
            - { pkg: github.com/tetragate/tetragate/appliance, desc: appliance lies above the bridge }
        below-web:
          files: ["!${base-path}/web/**", "!${base-path}/appliance/cmd/**", "!$test"]
          deny:
            - { pkg: github.com/tetragate/tetragate/web, desc: only main wires up web }
        adapters:
          files: ["${base-path}/web/**", "${base-path}/appliance/mqtt/**", "${base-path}/appliance/pei/**", "!$test"]
          deny:
            - { pkg: github.com/tetragate/tetragate/dmo, desc: adapters go through appliance/control }
            - { pkg: github.com/tetragate/tetragate/tmo, desc: adapters go through appliance/control }
            - { pkg: github.com/tetragate/tetragate/appliance/internal/engine, desc: adapters go through appliance/control }
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    exhaustive:
      default-signifies-exhaustive: true
    forbidigo:
      analyze-types: true
      forbid:
        - pattern: ^time\.(Now|Since|Until|Sleep|After|AfterFunc|NewTimer|NewTicker)$
          msg: the sample count is the only clock of protocol code
  exclusions:
    presets: [std-error-handling]
    rules:
      - linters: [forbidigo]
        path-except: ^(dmo|tmo|bridge|appliance/internal/engine)/
      - linters: [forbidigo]
        path: _test\.go$

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
