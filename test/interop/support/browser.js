import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import { pathToFileURL } from 'node:url';
import { debianInstall, npmPackages, systemProgram } from './install.js';

const QUIET_FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

/** Headless Chromium, driven by Playwright. */
export async function startBrowser() {
  // Charts are laid out for the widths of Arial, which this font has. Without it a wider one stands in.
  if (!existsSync('/usr/share/fonts/truetype/liberation')) await debianInstall('fonts-liberation');
  const modules = await npmPackages('browser', { 'playwright-core': '1' });
  const { chromium } = createRequire(`${modules}/`)('playwright-core');
  return chromium.launch({ executablePath: await systemProgram('chromium'), args: QUIET_FLAGS });
}

/** Opens a file offline. `complaints` collects console errors, failed scripts and requests for anything else. */
export async function openPage(browser, file, { width = 1200, colorScheme = 'light' } = {}) {
  const page = await browser.newPage({ viewport: { width, height: 900 }, colorScheme, offline: true });
  const { href } = pathToFileURL(file);
  const complaints = [];
  page.on(
    'console',
    (message) => ['error', 'warning'].includes(message.type()) && complaints.push(message.text()),
  );
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('request', (request) => request.url() !== href && complaints.push(`request for ${request.url()}`));
  await page.goto(href);
  return { page, complaints };
}
