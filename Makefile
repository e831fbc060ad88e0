PREFIX ?= $(HOME)/.local
CARGO ?= cargo
TARGET_DIR := $(or $(CARGO_TARGET_DIR),$(CURDIR)/target)
TILEWISE := $(TARGET_DIR)/release/tilewise

# The command carries the layer. Naming a built one saves it from building its own.
export TILEWISE_LAYER_LIBRARY := $(TARGET_DIR)/release/libVkLayer_tilewise_tiling.so

.PHONY: build layer demo test quick lint bench oracle fidelity fuzz generate install uninstall dist
.PHONY: dist-all test-ports port-packages port-downloads port-lints android test-android

build: layer
	$(CARGO) build --profile command --locked --package tilewise
	@cp -p "$(TARGET_DIR)/command/tilewise" "$(TILEWISE).new" && mv "$(TILEWISE).new" "$(TILEWISE)"

layer:
	@scripts/set-up build
	$(CARGO) build --release --locked --package tilewise-layer

# For a first look, the layer is built as lightly as the command is.
demo: TILEWISE_LAYER_LIBRARY := $(TARGET_DIR)/command/libVkLayer_tilewise_tiling.so
demo:
	@scripts/set-up build
	@scripts/set-up demo
	$(CARGO) build --profile command --locked --package tilewise-layer
	$(CARGO) build --profile command --locked --package tilewise
	"$(TARGET_DIR)/command/tilewise" demo

# The layer's link-time optimization uses only one core, so the lints run beside it. Cargo counts
# its own jobs, so make's job server is hidden from it.
layer lint: MAKEFLAGS :=
layer lint: MFLAGS :=
test:
	@scripts/set-up build
	@scripts/set-up test
	@scripts/registry
	$(MAKE) --jobs=2 layer lint
	$(CARGO) test --workspace --exclude tilewise --locked --no-fail-fast
	$(CARGO) test --package tilewise --profile command --locked

# The inner loop: the core's own tests, and those of the suite whose names hold ONLY.
ONLY ?= answers:: validation::
quick:
	@scripts/registry
	$(CARGO) test --workspace --exclude tilewise --locked --lib
	$(CARGO) test --workspace --exclude tilewise --locked --test suite -- $(ONLY)

# Clippy runs nothing, so any file will do as the layer that the command carries.
lint port-lints: TILEWISE_LAYER_LIBRARY := $(CURDIR)/Makefile
lint:
	@scripts/set-up build
	@scripts/set-up lint
	$(CARGO) fmt --all --check
	$(CARGO) fmt --manifest-path fuzz/Cargo.toml --check
	$(CARGO) clippy --workspace --all-targets --features tilewise-tests/mesa --locked -- -D warnings
	$(CARGO) clippy --manifest-path fuzz/Cargo.toml --target-dir "$(TARGET_DIR)" --no-default-features --locked -- -D warnings

# BENCH_AGAINST=LIBRARY also times another build of the layer, in the same run. BENCH_ONLY
# names one part: khronos, costlier, traffic, objects or vkcube.
bench: layer
	@scripts/set-up test
	$(CARGO) bench --locked --package tilewise-tests

# Thousands of generated programs follow the advice that they are given.
oracle: layer
	@scripts/set-up test
	$(CARGO) test --workspace --exclude tilewise --locked --test suite -- --ignored --nocapture oracle::

# Holds each profile against Mesa's driver for its GPU. SEED repeats a run.
SEED ?= $(shell date +%s)
TRIALS ?= 120
fidelity: layer
	scripts/fidelity $(SEED) $(TRIALS)

# Needs cargo-fuzz and a nightly toolchain.
SECONDS_EACH ?= 60
fuzz:
	scripts/fuzz $(SECONDS_EACH)

# Rewrites the manifest, the sample settings file and the manual's tables from the code.
generate:
	TILEWISE_GENERATE=1 $(CARGO) test --workspace --exclude tilewise --locked --test suite generated

install: build
	"$(TILEWISE)" install --prefix "$(PREFIX)"

uninstall: build
	"$(TILEWISE)" uninstall --prefix "$(PREFIX)"

DIST_DIR ?= dist
dist: build
	packaging/build "$(TILEWISE)" "$(DIST_DIR)"

# Also for Windows and arm64, and with the library for 32-bit programs.
dist-all: layer
	scripts/build-ports "$(DIST_DIR)"

PORTS := x86_64-pc-windows-gnu,aarch64-unknown-linux-gnu,i686-unknown-linux-gnu
PORT_PACKAGES := $(TARGET_DIR)/ports/packages
# Each build often leaves a core idle, so the downloads and the lints run beside them. The Android
# test comes first: it uses the command that `make test` has built, which the packages replace.
test-ports:
	@scripts/set-up build
	@scripts/set-up ports
	$(MAKE) --jobs=2 test-android port-downloads
	$(MAKE) --jobs=2 port-packages port-lints
	tests/ports/windows "$(PORT_PACKAGES)"
	tests/ports/i686 "$(PORT_PACKAGES)"
	tests/ports/arm64 "$(PORT_PACKAGES)"

test-android port-packages port-lints: MAKEFLAGS :=
test-android port-packages port-lints: MFLAGS :=
port-packages: layer
	rm -rf "$(PORT_PACKAGES)"
	scripts/build-ports "$(PORT_PACKAGES)"

port-downloads:
	tests/ports/download windows i686 arm64

# The core is still linted, as a dependency. Only its unit tests are left out: they are the same on
# every platform, `make lint` covers them, and they need some dozens of crates more.
port-lints:
	scripts/cross $(PORTS) clippy --workspace --exclude tilewise-core --all-targets -- -D warnings

android:
	@scripts/android

test-android: layer
	@scripts/set-up test
	tests/ports/android
