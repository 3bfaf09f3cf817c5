# "goreleaser release --snapshot --clean" builds the archives into dist/.
version: 2
project_name: ssbig

before:
  hooks:
    - mkdir -p completions
    - sh -c 'go run ./cmd/ssbig completion bash > completions/ssbig.bash'
    - sh -c 'go run ./cmd/ssbig completion zsh > completions/_ssbig'
    - sh -c 'go run ./cmd/ssbig completion fish > completions/ssbig.fish'
    - sh -c 'go run ./cmd/ssbig completion powershell > completions/ssbig.ps1'

builds:
  - main: ./cmd/ssbig
    env: [CGO_ENABLED=0]
    targets: [linux_amd64_v1, linux_arm64, darwin_amd64_v1, darwin_arm64, windows_amd64_v1]
    flags: [-trimpath]
    ldflags: ["-s -w -X main.version={{ .Version }}"]
    mod_timestamp: "{{ .CommitTimestamp }}"

archives:
  - formats: [tar.gz]
    format_overrides:
      - goos: windows
        formats: [zip]
    wrap_in_directory: true
    files: [README.md, BENCHMARKS.md, LICENSE*, docs, completions/*]

checksum:
  name_template: checksums.txt

changelog:
  sort: asc
