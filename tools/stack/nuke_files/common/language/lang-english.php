<?php

declare(strict_types=1);

const _HOME = 'Home';
const _PAGEGENERATION = 'Page Generation:';
