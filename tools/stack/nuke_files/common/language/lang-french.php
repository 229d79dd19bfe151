<?php

declare(strict_types=1);

const _HOME = 'Accueil';
const _PAGEGENERATION = 'Temps de calcul :';
