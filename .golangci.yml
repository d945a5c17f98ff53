version: "2"

run:
  timeout: 15m
  relative-path-mode: gomod

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

formatters:
  enable: [gofmt, gci]
  settings:
    gci:
      sections: [standard, default, localmodule]

linters:
  default: standard
  disable: [govet] # make lint runs go vet itself
  enable:
    - asciicheck
    - bidichk
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gochecknoglobals
    - gochecknoinits
    - gocritic
    - godox
    - intrange
    - makezero
    - modernize
    - nilnesserr
    - nolintlint
    - reassign
    - revive
    - rowserrcheck
    - unconvert
    - usestdlibvars
    - wastedassign

  exclusions:
    generated: lax
    presets: [std-error-handling]
    rules:
      # Tests share a server or a browser through a variable, and leave responses to the end of the process.
      - path: _test\.go$
        linters: [gochecknoglobals, bodyclose]

  settings:
    errcheck:
      exclude-functions:
        - (*database/sql.Tx).Rollback
        - (github.com/uptrace/bun.Tx).Rollback
        - io.WriteString
        - (net/http.ResponseWriter).Write
    gocritic:
      disabled-checks: [ifElseChain]
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      rules:
        - name: blank-imports
        - name: context-as-argument
          arguments: [{ allowTypesBefore: "*testing.T,testing.TB,*rapid.T" }]
        - name: context-keys-type
        - name: dot-imports
        - name: error-naming
        - name: error-return
        - name: indent-error-flow
        - name: package-comments
        - name: receiver-naming
        - name: superfluous-else
        - name: time-naming
        - name: var-naming
          arguments: [[], [], [{ skip-package-name-checks: true }]]
    staticcheck:
      # ST1005 wants errors in lower case, but coded errors are sentences for people.
      checks: [all, -ST1005, -ST1020, -ST1021, -ST1022, -QF1008]

    # Imports point down the table in docs/architecture.md. Each rule names a folder and the Forge packages that it may
    # import; its own subfolders count as itself. Tests may import anything.
    depguard:
      rules:
        cmd:
          files: ["${base-path}/cmd/**", "!$test"]
          deny: [{ pkg: forge/test }]
        web:
          files: ["${base-path}/web/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/ }]
          allow: [forge/web, forge/gitserver, forge/models, forge/static]
        web-below-the-router:
          files: ["${base-path}/web/*/**", "!$test"]
          deny: [{ pkg: forge/web$ }]
        web-pages:
          files: ["${base-path}/web/pages/**", "!$test"]
          deny: [{ pkg: forge/web/api }]
        web-api:
          files: ["${base-path}/web/api/**", "!$test"]
          deny: [{ pkg: forge/web/pages }, { pkg: forge/web/view }]
        web-shared:
          files: ["${base-path}/web/{view,exchange}/**", "!$test"]
          deny: [{ pkg: forge/web/api }, { pkg: forge/web/pages }]
        sshd:
          files: ["${base-path}/sshd/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/ }]
          allow: [forge/sshd, forge/gitserver, forge/models]
        sshd-below-the-daemon:
          files: ["${base-path}/sshd/*/**", "!$test"]
          deny: [{ pkg: forge/sshd$ }]
        jobs:
          files: ["${base-path}/jobs/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/ }]
          allow: [forge/hooks, forge/models]
        gitserver:
          files: ["${base-path}/gitserver/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/ }]
          allow: [forge/hooks, forge/models]
        hooks:
          files: ["${base-path}/hooks/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/ }]
          allow: [forge/models]
        models:
          files: ["${base-path}/models/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/ }]
          allow: [forge/models]
        below-core:
          files: ["${base-path}/models/**", "!${base-path}/models/core/**", "!$test"]
          deny: [{ pkg: forge/models/core }]
        below-present:
          files: ["${base-path}/models/**", "!${base-path}/models/{core,present}/**", "!$test"]
          deny: [{ pkg: forge/models/present }]
        purge:
          files: ["${base-path}/models/purge/**", "!$test"]
          deny: [{ pkg: forge/models/upkeep }]
        imports:
          files: ["${base-path}/models/imports/**", "!$test"]
          deny: [{ pkg: forge/models/upkeep }, { pkg: forge/models/purge }]
        webhooks:
          files: ["${base-path}/models/webhooks/**", "!$test"]
          deny: [{ pkg: forge/models/upkeep }, { pkg: forge/models/purge }, { pkg: forge/models/imports }]
        pulls:
          files: ["${base-path}/models/pulls/**", "!$test"]
          deny:
            - { pkg: forge/models/upkeep }
            - { pkg: forge/models/purge }
            - { pkg: forge/models/imports }
            - { pkg: forge/models/webhooks }
        refs:
          files: ["${base-path}/models/refs/**", "!$test"]
          deny:
            - { pkg: forge/models/upkeep }
            - { pkg: forge/models/purge }
            - { pkg: forge/models/imports }
            - { pkg: forge/models/webhooks }
            - { pkg: forge/models/pulls }
        checks:
          files: ["${base-path}/models/checks/**", "!$test"]
          deny:
            - { pkg: forge/models/upkeep }
            - { pkg: forge/models/purge }
            - { pkg: forge/models/imports }
            - { pkg: forge/models/webhooks }
            - { pkg: forge/models/pulls }
            - { pkg: forge/models/refs }
        accounts:
          files: ["${base-path}/models/accounts/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/ }]
          allow:
            [forge/models$, forge/models/accounts, forge/models/orgs, forge/models/notify, forge/models/issues,
             forge/models/repos, forge/models/events, forge/models/audit, forge/models/access, forge/models/platform]
        orgs:
          files: ["${base-path}/models/orgs/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/ }]
          allow:
            [forge/models$, forge/models/orgs, forge/models/notify, forge/models/issues, forge/models/repos,
             forge/models/events, forge/models/audit, forge/models/access, forge/models/platform]
        notify:
          files: ["${base-path}/models/notify/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/ }]
          allow:
            [forge/models$, forge/models/notify, forge/models/issues, forge/models/repos, forge/models/events,
             forge/models/audit, forge/models/access, forge/models/platform]
        issues:
          files: ["${base-path}/models/issues/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/ }]
          allow:
            [forge/models$, forge/models/issues, forge/models/repos, forge/models/events, forge/models/audit,
             forge/models/access, forge/models/platform]
        repos:
          files: ["${base-path}/models/repos/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/ }]
          allow: [forge/models$, forge/models/repos, forge/models/events, forge/models/audit, forge/models/access, forge/models/platform]
        events-and-audit:
          files: ["${base-path}/models/{events,audit}/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/ }]
          allow: [forge/models$, forge/models/access, forge/models/platform]
        access:
          files: ["${base-path}/models/access/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/ }]
          allow: [forge/models$, forge/models/platform]
        platform:
          files: ["${base-path}/models/platform/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/ }]
          allow: [forge/models$, forge/models/platform]
        platform-below-the-bundle:
          files: ["${base-path}/models/platform/*/**", "!$test"]
          deny: [{ pkg: forge/models/platform$ }]
        bottom:
          files: ["${base-path}/{models/*.go,migrations/**,static/**}", "!$test"]
          list-mode: lax
          deny: [{ pkg: forge/ }]
        # A front end calls operations, and cannot reach the database.
        no-database:
          files: ["${base-path}/{web,sshd,gitserver,hooks}/**", "!$test"]
          deny:
            - { pkg: database/sql }
            - { pkg: github.com/uptrace/bun }
            - { pkg: github.com/jackc/pgx }
            - { pkg: forge/models/platform$ }
            - { pkg: forge/models/platform/db }
        go-git:
          files: [$all, "!${base-path}/models/platform/git/**", "!$test"]
          list-mode: lax
          deny: [{ pkg: github.com/go-git/, desc: "only models/platform/git opens repositories" }]
          allow: [github.com/go-git/go-git/v5/plumbing/format/pktline]
