// SPDX-License-Identifier: GPL-3.0-or-later
// Replaces the theme's script, which does not load as Debian 12 packs it. Its switch for dark mode
// is hidden in site.css: the site follows the browser's setting.
