// Installs other programs into .interop, or into the folder that CHAINARROW_INTEROP names.
import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const ROOT = process.env.CHAINARROW_INTEROP ?? fileURLToPath(new URL('../../../.interop', import.meta.url));

/** Runs a program with no shell, and gives its stdout. */
export async function run(program, args, options = {}) {
  return (await promisify(execFile)(program, args, { maxBuffer: 2 ** 28, ...options })).stdout;
}

/** Test files run side by side, and may want the same thing. A lock carries its run's id, so a killed run leaves none in the way. */
async function oneAtATime(name, action) {
  const lock = join(ROOT, `${name}.${process.ppid}.lock`);
  mkdirSync(ROOT, { recursive: true });
  while (mkdirSync(lock, { recursive: true }) === undefined) await sleep(200);
  try {
    return await action();
  } finally {
    rmSync(lock, { recursive: true });
  }
}

/** The folder `name`, filled by `install` unless it already was for the same `recipe`. */
export function installed(name, recipe, install) {
  return oneAtATime(name, async () => {
    const folder = join(ROOT, name);
    const stamp = join(folder, 'recipe.json');
    if (existsSync(stamp) && readFileSync(stamp, 'utf8') === JSON.stringify(recipe)) return folder;
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true });
    await install(folder);
    writeFileSync(stamp, JSON.stringify(recipe));
    return folder;
  });
}

/** The bin folder of a Python environment with these requirements. */
export async function pythonPackages(name, requirements) {
  const folder = await installed(name, requirements, async (target) => {
    await run('python3', ['-m', 'venv', target]);
    await run(join(target, 'bin/pip'), ['install', '--quiet', '--no-compile', ...requirements]);
  });
  return join(folder, 'bin');
}

/** The node_modules folder of a project with these dependencies. */
export async function npmPackages(name, dependencies) {
  const folder = await installed(name, dependencies, async (target) => {
    writeFileSync(join(target, 'package.json'), JSON.stringify({ private: true, dependencies }));
    await run('npm', ['install', '--no-audit', '--no-fund'], { cwd: target });
  });
  return join(folder, 'node_modules');
}

const EXCLUDE_ALL =
  '<exclusions><exclusion><groupId>*</groupId><artifactId>*</artifactId></exclusion></exclusions>';
const coordinates = ([group, artifact, version]) =>
  `<groupId>${group}</groupId><artifactId>${artifact}</artifactId><version>${version}</version>`;

/** A class path with these artifacts, for a `java` that has its compiler and so can run a source file. */
export async function mavenPackages(name, artifacts, { withDependencies = true } = {}) {
  await systemProgram('javac', 'default-jdk-headless');
  const folder = await installed(name, artifacts, async (target) => {
    const dependencies = artifacts
      .map(
        (artifact) =>
          `<dependency>${coordinates(artifact)}${withDependencies ? '' : EXCLUDE_ALL}</dependency>`,
      )
      .join('');
    const own = coordinates(['test', name, '1']);
    const pom = `<project><modelVersion>4.0.0</modelVersion>${own}<dependencies>${dependencies}</dependencies></project>`;
    writeFileSync(join(target, 'pom.xml'), pom);
    const goal = ['--quiet', '--batch-mode', 'dependency:copy-dependencies', '-DoutputDirectory=lib'];
    await run(await systemProgram('mvn', 'maven'), goal, { cwd: target });
  });
  return join(folder, 'lib/*');
}

/** Does nothing unless the user is root. */
export async function debianInstall(debianPackage) {
  if (process.getuid?.() !== 0) return;
  const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
  await oneAtATime('apt', async () => {
    await run('apt-get', ['update'], { env });
    await run('apt-get', ['install', '--yes', '--no-install-recommends', debianPackage], { env });
  });
}

/** The path of a program on PATH. Where it is missing, root gets it from Debian's package. */
export async function systemProgram(program, debianPackage = program) {
  const find = () =>
    process.env.PATH.split(delimiter)
      .map((folder) => join(folder, program))
      .find(existsSync);
  if (!find()) await debianInstall(debianPackage);
  if (!find())
    throw new Error(`This test needs ${program} on PATH. On Debian: apt-get install ${debianPackage}`);
  return find();
}
