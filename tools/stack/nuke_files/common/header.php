<?php

declare(strict_types=1);

online();
require 'themes/' . get_theme() . '/theme.php';
echo "<!DOCTYPE html>\n<html><head><title>$sitename ", $pagetitle ?? '', "</title></head>\n";
themeheader();
require 'includes/counter.php';
